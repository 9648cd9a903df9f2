/* The SQL for tables of keys and bodies. */
#include "base/text.h"
#include "store/inside.h"

status sql_get(database *db, const char *name, const char *key, sqlite3_stmt **query, span *body,
               error *err)
{
    bool found;
    TRY(database_query(db, "SELECT body FROM %s WHERE key = ?", name, query, err));
    bind_text(*query, 1, key);
    TRY(database_next(db, *query, &found, err));
    *body = found ? column_bytes(*query, 0) : (span){0};
    return STATUS_OK;
}

status sql_put(database *db, const char *name, const char *key, span body, error *err)
{
    QUERY(query);
    TRY(database_query(db, "INSERT OR REPLACE INTO %s (key, body) VALUES (?, ?)", name, &query,
                       err));
    bind_text(query, 1, key);
    bind_bytes(query, 2, body);
    return database_write_row(db, query, err);
}

status sql_delete(database *db, const char *name, const char *key, error *err)
{
    QUERY(query);
    TRY(database_query(db, "DELETE FROM %s WHERE key = ?", name, &query, err));
    bind_text(query, 1, key);
    return database_write(db, query, err);
}

bool sql_next(database *db, const char *name, const char *prefix, row_key *key)
{
    QUERY(query);
    error err;
    bool found = false;
    if (database_query(db,
                       "SELECT key FROM %s WHERE key > ? AND key >= ? AND typeof(key) = 'text'"
                       " ORDER BY key LIMIT 1",
                       name, &query, &err) != STATUS_OK)
        return false;
    bind_text(query, 1, key->text);
    bind_text(query, 2, prefix);
    if (database_next(db, query, &found, &err) != STATUS_OK || !found)
        return false;

    /* A key that would not come back whole could keep a loop from ending. */
    span whole = column_bytes(query, 0);
    row_key next;
    TEXT_COPY(next.text, column_text(query, 0) ? column_text(query, 0) : "");
    if (span_of_text(next.text).size != whole.size ||
        !span_starts_with(span_of_text(next.text), span_of_text(prefix)))
        return false;
    *key = next;
    return true;
}

status unverified_row(span bytes, const char *name, buffer *row, error *err)
{
    buffer_truncate(row, 0);
    if (record_parse(bytes, &(record){0}, err) != STATUS_OK)
        return fail(err, STATUS_FAILED, "a row of the table %s is damaged", name);
    buffer_add(row, bytes);
    return buffer_check(row, err);
}
