#include "store/draft.h"

#include "base/bounds.h"
#include "base/text.h"
#include "store/inside.h"

#include <inttypes.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

/* Rows of TABLE_STATE. The first is there until the draft is published. Each page has "owed", and
 * in "rows" the keys that it created, under the names of their tables. */
#define UNPUBLISHED "draft"
#define PAGES "draft/"

/* The log must still fit into the file, and giving a draft up takes some log. */
#define KEPT_FREE (4 * MIB)

typedef status (*row_visitor)(store *s, table_id t, index_entry *entry, error *err);

static row_key page_key(size_t number)
{
    return key_of(PAGES KEY_NUMBER, (int64_t)number);
}

/* Of a draft that is not published, whose pages are all there. */
static size_t last_page(store *s)
{
    row_index *index = &s->indexes[TABLE_STATE];
    return index_seek(index, PAGES "~") - index_seek(index, PAGES);
}

/* Leaves out the rows that have gone since. */
static status visit_page(store *s, const char *key, row_visitor visit, buffer *page, error *err)
{
    field row;
    TRY(store_get(s, TABLE_STATE, key, page, err));
    for (record rest = record_inner(record_of(page), "rows"); record_next(&rest, &row);) {
        table_id t = 0;
        while (t < TABLE_COUNT && !span_equal(row.name, span_of_text(table_name(t))))
            t++;
        if (t == TABLE_COUNT || !row.text)
            return fail(err, STATUS_FAILED, "a draft was written by a later release");
        index_entry *entry = index_find(&s->indexes[t], row.text);
        if (entry)
            TRY(visit(s, t, entry, err));
    }
    return STATUS_OK;
}

static status hide(store *s, table_id t, index_entry *entry, UNUSED error *err)
{
    s->now.hidden[t] += !row_is_hidden(s, entry);
    entry->draft = s->now.draft;
    return STATUS_OK;
}

status draft_recall(store *s, error *err)
{
    BUFFER(page);
    if (!store_has(s, TABLE_STATE, UNPUBLISHED))
        return STATUS_OK;
    s->now.draft = ++s->drafts;
    for (row_key key = {0}; store_next(s, TABLE_STATE, PAGES, &key);)
        TRY(visit_page(s, key.text, hide, &page, err));
    return STATUS_OK;
}

bool store_draft_remains(store *s)
{
    return s->now.draft || store_next(s, TABLE_STATE, PAGES, &(row_key){0});
}

static status begin(store *s, error *err)
{
    if (store_draft_remains(s))
        return fail(err, STATUS_FAILED, "an earlier draft is yet to be settled");
    TRY(store_put(s, TABLE_STATE, UNPUBLISHED, &(buffer){0}, err));
    s->now.draft = ++s->drafts;
    return STATUS_OK;
}

status store_draft_add(store *s, draft_writer write, void *state, error *err)
{
    BUFFER(owed);
    BUFFER(page);
    if (!s->now.draft)
        TRY(begin(s, err));
    size_t first = s->now.changes;
    s->is_in_draft = true;
    status result = write(state, &owed, err);
    s->is_in_draft = false;
    TRY(result);
    TRY(buffer_check(&owed, err));

    put_bytes(&page, "owed", buffer_span(&owed));
    size_t rows = put_open(&page, "rows", FIELD_RECORD);
    for (const index_change *each = s->changes + first; each < s->changes + s->now.changes; each++)
        if (each->kind == CHANGE_HIDDEN && !each->before)
            put_text(&page, table_name(each->where), each->after->key);
    put_close(&page, rows);
    return store_put(s, TABLE_STATE, page_key(last_page(s) + 1).text, &page, err);
}

bool store_first_below(store *s, table_id t, const char *limit, row_key *key)
{
    const row_index *index = &s->indexes[t];
    for (size_t at = 0; at < index->count && strcmp(index->entries[at]->key, limit) < 0; at++) {
        if (!row_is_hidden(s, index->entries[at])) {
            TEXT_COPY(key->text, index->entries[at]->key);
            return true;
        }
    }
    return false;
}

status store_draft_check_room(store *s, error *err)
{
    struct statvfs disk;
    struct stat file;
    struct rlimit most;
    const char *path = sqlite3_db_filename(s->db.handle, "main");
    if (statvfs(path, &disk) != 0 || stat(path, &file) != 0 || getrlimit(RLIMIT_FSIZE, &most) != 0)
        return fail_errno(err, STATUS_UNAVAILABLE, "cannot tell how full the disk is");
    if (disk.f_bavail * disk.f_frsize < KEPT_FREE ||
        (rlim_t)file.st_size + KEPT_FREE > most.rlim_cur)
        return fail(err, STATUS_UNAVAILABLE,
                    "the disk has less than %zu MiB left for " DATABASE_FILE, KEPT_FREE / MIB);
    return STATUS_OK;
}

status store_draft_publish(store *s, error *err)
{
    TRY(store_delete(s, TABLE_STATE, UNPUBLISHED, err));
    for (table_id t = 0; t < TABLE_COUNT; t++)
        s->versions[t] += s->now.hidden[t] > 0;
    s->now.draft = 0;
    memset(s->now.hidden, 0, sizeof s->now.hidden);
    return STATUS_OK;
}

static status discard(store *s, table_id t, index_entry *entry, error *err)
{
    s->is_in_draft = true;
    status result = store_delete(s, t, key_of("%s", entry->key).text, err);
    s->is_in_draft = false;
    return result;
}

/* The latest page goes first, since an index gives up its last keys most cheaply. */
static status give_up_page(store *s, error *err)
{
    BUFFER(page);
    size_t pages = last_page(s);
    TRY(visit_page(s, page_key(pages).text, discard, &page, err));
    TRY(store_delete(s, TABLE_STATE, page_key(pages).text, err));
    return pages > 1 ? STATUS_OK : store_draft_publish(s, err); /* with nothing left to show */
}

status store_draft_settle(store *s, buffer *owed, error *err)
{
    BUFFER(page);
    row_key key = {0};
    if (s->now.draft)
        return give_up_page(s, err);
    if (!store_next(s, TABLE_STATE, PAGES, &key))
        return STATUS_OK;
    TRY(visit_page(s, key.text, row_announce, &page, err));
    buffer_add(owed, record_bytes(record_of(&page), "owed"));
    TRY(buffer_check(owed, err));
    return store_delete(s, TABLE_STATE, key.text, err);
}
