#include "store/trail.h"

#include "store/inside.h"

#include <string.h>

#define FIELDS "sequence, time, event, outcome, uid, actor, subject, request, program, detail, mac"

status trail_insert(store *s, const trail_entry *entry, error *err)
{
    QUERY(query);
    TRY(database_query(&s->db,
                       "INSERT OR ABORT INTO audit (" FIELDS ") VALUES (?,?,?,?,?,?,?,?,?,?,?)",
                       NULL, &query, err));
    sqlite3_bind_int64(query, 1, entry->sequence);
    sqlite3_bind_int64(query, 2, entry->time);
    bind_text(query, 3, entry->event);
    sqlite3_bind_int64(query, 4, entry->outcome);
    sqlite3_bind_int64(query, 5, entry->uid);
    bind_text(query, 6, entry->actor);
    bind_text(query, 7, entry->subject);
    sqlite3_bind_int64(query, 8, entry->request);
    bind_text(query, 9, entry->program);
    bind_text(query, 10, entry->detail);
    bind_bytes(query, 11, SPAN_OF(entry->mac.bytes));
    return database_write(&s->db, query, err);
}

status trail_last_sequence(store *s, int64_t *sequence, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(&s->db, "SELECT max(sequence) FROM audit", NULL, &query, err));
    TRY(database_next(&s->db, query, &found, err));
    *sequence = found ? sqlite3_column_int64(query, 0) : 0;
    return STATUS_OK;
}

/* Each stretch is a transaction of its own, since an open one keeps the log from being reused. */
enum { STRETCH = 2048 };

struct trail_reader {
    database db;
    sqlite3_stmt *query;
    int64_t after;
    size_t read;
};

status trail_reader_new(const char *folder, int64_t after, trail_reader **made, error *err)
{
    AUTO(trail_reader_freep) trail_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return fail_memory(err);
    reader->after = after;
    TRY(database_open(&reader->db, folder, SQLITE_OPEN_READONLY, err));
    *made = TAKE(reader);
    return STATUS_OK;
}

static status begin_stretch(trail_reader *reader, error *err)
{
    query_reset(&reader->query);
    database_rollback(&reader->db);
    TRY(database_query(&reader->db,
                       "SELECT " FIELDS " FROM audit WHERE sequence > ? ORDER BY sequence", NULL,
                       &reader->query, err));
    sqlite3_bind_int64(reader->query, 1, reader->after);
    return STATUS_OK;
}

status trail_reader_next(trail_reader *reader, trail_entry *entry, bool *found, error *err)
{
    if (reader->read++ % STRETCH == 0)
        TRY(begin_stretch(reader, err));
    sqlite3_stmt *query = reader->query;
    TRY(database_next(&reader->db, query, found, err));
    if (!*found) {
        reader->read = 0;
        return STATUS_OK;
    }
    *entry = (trail_entry){.sequence = sqlite3_column_int64(query, 0),
                           .time = sqlite3_column_int64(query, 1),
                           .event = column_text(query, 2),
                           .outcome = (audit_outcome)sqlite3_column_int(query, 3),
                           .uid = sqlite3_column_int64(query, 4),
                           .actor = column_text(query, 5),
                           .subject = column_text(query, 6),
                           .request = sqlite3_column_int64(query, 7),
                           .program = column_text(query, 8),
                           .detail = column_text(query, 9)};
    span mac = column_bytes(query, 10);
    if (mac.size == DIGEST_SIZE)
        memcpy(entry->mac.bytes, mac.data, mac.size);
    reader->after = entry->sequence;
    return STATUS_OK;
}

void trail_reader_free(trail_reader *reader)
{
    database_close(&reader->db);
    free(reader);
}
