/* Reads the key and the tag of every row at unlock. No job is served before that is done, so two
 * threads share out the tables of a large file, each through a connection of its own. They need no
 * common snapshot: whatever they have read must match the head together. */
#include "base/bounds.h"
#include "base/helper.h"
#include "store/inside.h"

#include <stdatomic.h>
#include <sys/stat.h>

#define LARGE_FILE (2 * MIB)

typedef struct {
    store *s;
    atomic_uint *tables_taken;
    store_keys keys; /* a copy of the set's key alone */
    digest set;      /* of the rows that this reader has read */
    status result;
    error err;
} reader;

status fail_tampered(error *err)
{
    return fail(err, STATUS_FAILED,
                DATABASE_FILE " fails its check: rows were changed, added, removed or put back\n"
                              "restore it from a backup with: bursar restore FILE");
}

static status read_row(reader *r, table_id t, sqlite3_stmt *query, row_index *index, error *err)
{
    const char *key = sqlite3_column_type(query, 0) == SQLITE_TEXT ? column_text(query, 0) : NULL;
    span tag = row_tag(column_bytes(query, 1));
    if (!key || tag.size == 0)
        return fail_tampered(err);
    index_entry *entry = index_make_room(index) ? index_entry_new(key, tag) : NULL;
    TRY(allocated(entry, err));
    index->entries[index->count++] = entry;
    TRY(rekey_print(r->s, t, entry, column_bytes(query, 1), err));
    return set_toggle(&r->keys, t, key, rekey_set_member(r->s, entry), &r->set, err);
}

/* In the order of the file, which reads each page once. */
static status read_table(reader *r, database *db, table_id t, row_index *index, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(db, "SELECT key, body FROM %s NOT INDEXED", table_name(t), &query, err));
    TRY(database_next(db, query, &found, err));
    while (found) {
        TRY(read_row(r, t, query, index, err));
        TRY(database_next(db, query, &found, err));
    }
    /* A key that came twice would cancel itself out of the set's digest. */
    return index_sort(index) ? STATUS_OK : fail_tampered(err);
}

/* No page is read twice, so a few suffice, and those stay in the processor's cache. */
static void read_tables(reader *r, database *db)
{
    r->result = database_execute(db, "PRAGMA cache_size = 20", &r->err);
    for (table_id t; r->result == STATUS_OK && (t = (*r->tables_taken)++) < TABLE_COUNT;) {
        row_index index = {0};
        r->result = read_table(r, db, t, &index, &r->err);
        r->s->indexes[t] = index;
    }
    (void)database_execute(db, "PRAGMA cache_size = -2000", &(error){0}); /* SQLite's usual */
}

/* Without a connection it leaves all to the other thread. */
static void help(void *state)
{
    reader *r = state;
    AUTO(database_close) database db = {.least_format = r->s->db.least_format};
    if (database_open(&db, r->s->db.folder, SQLITE_OPEN_READONLY, &r->err) == STATUS_OK &&
        database_begin(&db, &r->err) == STATUS_OK)
        read_tables(r, &db);
}

static bool is_worth_help(const database *db)
{
    struct stat file;
    return !db->written && stat(sqlite3_db_filename(db->handle, "main"), &file) == 0 &&
           file.st_ino == db->file && (size_t)file.st_size >= LARGE_FILE;
}

static void reader_free(reader *r)
{
    store_keys_free(&r->keys);
}

status indexes_load(store *s, const store_keys *keys, error *err)
{
    atomic_uint tables_taken = 0;
    AUTO(reader_free) reader own = {s, &tables_taken};
    AUTO(reader_free) reader other = {s, &tables_taken};
    TRY(database_begin(&s->db, err));
    TRY(mac_key_copy(keys->set, &own.keys.set, err));
    TRY(mac_key_copy(keys->set, &other.keys.set, err));
    helper *h = is_worth_help(&s->db) ? helper_ask(help, &other, true) : NULL;
    read_tables(&own, &s->db);
    helper_dismiss(&h);

    const reader *worse = own.result != STATUS_OK ? &own : &other;
    if (worse->result != STATUS_OK)
        return fail(err, worse->result, "%s", worse->err.text);
    for (size_t i = 0; i < DIGEST_SIZE; i++)
        s->now.set.bytes[i] = own.set.bytes[i] ^ other.set.bytes[i];
    return STATUS_OK;
}
