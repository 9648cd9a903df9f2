#include "store/trail.h"

#include "store/inside.h"

#define FIELDS                                                                                     \
    "sequence, time, event, outcome, uid, actor, subject, request, program, detail, mac, host, "   \
    "host_record, host_user"

status trail_insert(store *s, const trail_entry *entry, error *err)
{
    QUERY(query);
    TRY(database_query(
        &s->db, "INSERT OR ABORT INTO audit (" FIELDS ") VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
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
    bind_text(query, 12, entry->host);
    if (entry->host_record)
        sqlite3_bind_int64(query, 13, entry->host_record);
    else
        sqlite3_bind_null(query, 13);
    bind_text(query, 14, entry->host_user);
    return database_write_row(&s->db, query, err);
}

status trail_last_sequence(store *s, int64_t *sequence, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(&s->db, "SELECT max(sequence) FROM audit WHERE sequence < ?", NULL, &query,
                       err));
    sqlite3_bind_int64(query, 1, INT64_MAX / 2);
    TRY(database_next(&s->db, query, &found, err));
    *sequence = found ? sqlite3_column_int64(query, 0) : 0;
    return STATUS_OK;
}

static void copy_mac(sqlite3_stmt *query, int column, digest *mac)
{
    span stored = column_bytes(query, column);
    *mac = (digest){0};
    if (stored.size == DIGEST_SIZE)
        memcpy(mac->bytes, stored.data, stored.size);
}

status trail_mac_of(store *s, int64_t sequence, digest *mac, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(&s->db, "SELECT mac FROM audit WHERE sequence = ?", NULL, &query, err));
    sqlite3_bind_int64(query, 1, sequence);
    TRY(database_next(&s->db, query, &found, err));
    if (found)
        copy_mac(query, 0, mac);
    return STATUS_OK;
}

static status holds_any_through(store *s, int64_t through, bool *found, error *err)
{
    QUERY(query);
    TRY(database_query(&s->db, "SELECT 1 FROM audit WHERE sequence <= ?", NULL, &query, err));
    sqlite3_bind_int64(query, 1, through);
    return database_next(&s->db, query, found, err);
}

status trail_delete(store *s, int64_t through, int64_t most, bool *more, error *err)
{
    QUERY(query);
    TRY(holds_any_through(s, through, more, err));
    if (!*more)
        return STATUS_OK;
    TRY(database_query(
        &s->db,
        "DELETE FROM audit WHERE sequence IN"
        " (SELECT sequence FROM audit WHERE sequence <= ? ORDER BY sequence LIMIT ?)",
        NULL, &query, err));
    sqlite3_bind_int64(query, 1, through);
    sqlite3_bind_int64(query, 2, most);
    TRY(database_write(&s->db, query, err));
    return holds_any_through(s, through, more, err);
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
    TRY(allocated(reader, err));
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

/* Reading converts 7.5 or "7x" to 7 and ends a text at a NUL, which would hide such an edit. */
static bool is_misshapen(sqlite3_stmt *query)
{
    static const char types[] = "iitiittitt-tnt"; /* of FIELDS; n is a number or none */
    for (int at = 0; types[at]; at++) {
        int type = sqlite3_column_type(query, at);
        if (types[at] == '-' || (types[at] == 'n' && type == SQLITE_NULL))
            continue;
        if (types[at] != 't' ? type != SQLITE_INTEGER : type != SQLITE_TEXT && type != SQLITE_NULL)
            return true;
        span text = type == SQLITE_TEXT ? column_bytes(query, at) : (span){0};
        if (text.size && memchr(text.data, 0, text.size))
            return true;
    }
    int64_t outcome = sqlite3_column_int64(query, 3);
    return outcome < OUTCOME_OK || outcome > OUTCOME_FAILED;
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
    bool misshapen = is_misshapen(query);
    *entry = (trail_entry){.sequence = sqlite3_column_int64(query, 0),
                           .time = sqlite3_column_int64(query, 1),
                           .event = column_text(query, 2),
                           .outcome = (audit_outcome)sqlite3_column_int(query, 3),
                           .uid = sqlite3_column_int64(query, 4),
                           .actor = column_text(query, 5),
                           .subject = column_text(query, 6),
                           .request = sqlite3_column_int64(query, 7),
                           .program = column_text(query, 8),
                           .detail = column_text(query, 9),
                           .host = column_text(query, 11),
                           .host_record = sqlite3_column_int64(query, 12),
                           .host_user = column_text(query, 13),
                           .is_misshapen = misshapen};
    copy_mac(query, 10, &entry->mac);
    reader->after = entry->sequence;
    return STATUS_OK;
}

status trail_reader_behind(trail_reader *reader, int64_t *sequence, digest *mac, error *err)
{
    QUERY(query);
    bool found;
    TRY(database_query(&reader->db,
                       "SELECT sequence, mac FROM audit WHERE sequence <= ? ORDER BY sequence DESC",
                       NULL, &query, err));
    sqlite3_bind_int64(query, 1, reader->after);
    TRY(database_next(&reader->db, query, &found, err));
    if (found) {
        *sequence = sqlite3_column_int64(query, 0);
        copy_mac(query, 1, mac);
    }
    return STATUS_OK;
}

void trail_reader_free(trail_reader *reader)
{
    database_close(&reader->db);
    free(reader);
}
