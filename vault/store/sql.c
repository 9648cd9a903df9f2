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

/* SQLite moves rows among three neighbouring pages at most, and these many fill more than five. A
 * row of this size is the largest that stays on its page, and has that to itself. */
enum { FIRST_ROWS = 128, PAGE_FILLING_ROW = DATABASE_PAGE_SIZE - 40 };

static status read_first_rows(database *db, const char *name, buffer *rows, error *err)
{
    QUERY(query);
    TRY(database_query(db, "SELECT rowid, body FROM %s ORDER BY rowid LIMIT ?", name, &query, err));
    sqlite3_bind_int(query, 1, FIRST_ROWS);
    for (;;) {
        bool found;
        TRY(database_next(db, query, &found, err));
        if (!found)
            return buffer_check(rows, err);
        size_t opened = put_open(rows, "", FIELD_RECORD);
        put_int(rows, "rowid", sqlite3_column_int64(query, 0));
        put_bytes(rows, "body", column_bytes(query, 1));
        put_close(rows, opened);
    }
}

static status update_each(database *db, const char *sql, const char *name, record rows, error *err)
{
    for (field row; record_next(&rows, &row);) {
        QUERY(query);
        TRY(database_query(db, sql, name, &query, err));
        sqlite3_bind_int64(query, 1, record_int(row.inner, "rowid", 0));
        bind_bytes(query, 2, record_bytes(row.inner, "body"));
        sqlite3_bind_int(query, 3, PAGE_FILLING_ROW);
        TRY(database_write_row(db, query, err));
    }
    return STATUS_OK;
}

status sql_wipe_first_pages(database *db, const char *name, error *err)
{
    BUFFER(rows);
    QUERY(emptying);
    TRY(read_first_rows(db, name, &rows, err));
    if (rows.size == 0) {
        TRY(database_query(db, "DELETE FROM %s", name, &emptying, err));
        return database_write(db, emptying, err);
    }
    TRY(update_each(
        db, "UPDATE %s SET body = zeroblob(?3 - length(CAST(key AS BLOB))) WHERE rowid = ?1", name,
        record_of(&rows), err));
    return update_each(db, "UPDATE %s SET body = ?2 WHERE rowid = ?1", name, record_of(&rows), err);
}

status unverified_row(span bytes, const char *name, buffer *row, error *err)
{
    buffer_truncate(row, 0);
    if (record_parse(bytes, &(record){0}, err) != STATUS_OK)
        return fail(err, STATUS_FAILED, "a row of the table %s is damaged", name);
    buffer_add(row, bytes);
    return buffer_check(row, err);
}
