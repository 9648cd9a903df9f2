/* Notes: the only rows that can be written without a key. */
#include "store/inside.h"

static const char notes[] = "notes";

status store_note_put(store *s, const char *key, const buffer *note, error *err)
{
    TRY(buffer_check(note, err));
    return sql_put(&s->db, notes, key, buffer_span(note), err);
}

status store_note_get(store *s, const char *key, buffer *note, error *err)
{
    QUERY(query);
    span body;
    TRY(sql_get(&s->db, notes, key, &query, &body, err));
    /* A damaged note reads as none, so that it cannot keep the vault locked. */
    bool whole = record_parse(body, &(record){0}, err) == STATUS_OK;
    return unverified_row(whole ? body : (span){0}, notes, note, err);
}

status store_note_delete(store *s, const char *key, error *err)
{
    return sql_delete(&s->db, notes, key, err);
}

bool store_note_next(store *s, const char *prefix, row_key *key)
{
    return sql_next(&s->db, notes, prefix, key);
}
