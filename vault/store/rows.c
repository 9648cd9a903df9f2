/* Reading and writing single rows, with the index kept in step. */
#include "base/text.h"
#include "store/inside.h"
#include "store/positions.h"

#include <stdarg.h>
#include <stdio.h>

row_key key_of(const char *format, ...)
{
    row_key key;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(key.text, sizeof key.text, format, arguments);
    va_end(arguments);
    return key;
}

static status fail_locked(error *err)
{
    return fail(err, STATUS_UNAVAILABLE, "the vault is locked");
}

static status get_unverified(store *s, table_id t, const char *key, buffer *row, error *err)
{
    QUERY(query);
    span body;
    if (!table_is_clear(t))
        return fail_locked(err);
    TRY(sql_get(&s->db, table_name(t), key, &query, &body, err));
    return unverified_row(row_clear_text(body), table_name(t), row, err);
}

static known_row *place_among_known(store *s, const index_entry *entry)
{
    return &s->known[(size_t)(entry->tag[0] << 8 | entry->tag[1]) % KNOWN_ROWS];
}

static bool is_known(const known_row *known, const index_entry *entry)
{
    return known->row.size > 0 && span_equal(SPAN_OF(known->tag), SPAN_OF(entry->tag));
}

static void keep_known(known_row *known, const index_entry *entry, span bytes)
{
    buffer_free(&known->row);
    memcpy(known->tag, entry->tag, sizeof known->tag);
    if (bytes.size <= LARGEST_KNOWN_ROW)
        buffer_add(&known->row, bytes);
}

/* A value is kept only sealed, and only until another connection writes to the file. */
static status read_body(store *s, table_id t, const index_entry *entry, sqlite3_stmt **query,
                        span *body, error *err)
{
    known_row *known = place_among_known(s, entry);
    TRY(database_begin(&s->db, err));
    if (t == TABLE_VALUES && is_known(known, entry) && known->file == s->db.checked.data) {
        *body = buffer_span(&known->row);
        return STATUS_OK;
    }
    TRY(sql_get(&s->db, table_name(t), entry->key, query, body, err));
    if (t == TABLE_VALUES) {
        keep_known(known, entry, *body);
        known->file = s->db.checked.data;
    }
    return STATUS_OK;
}

status row_read(store *s, table_id t, const index_entry *entry, buffer *row, error *err)
{
    return row_read_printed(s, t, entry, row, NULL, err);
}

status row_read_printed(store *s, table_id t, const index_entry *entry, buffer *row,
                        row_print *print, error *err)
{
    const char *key = entry->key;
    QUERY(query);
    span body;
    TRY(read_body(s, t, entry, &query, &body, err));
    if (print)
        TRY(row_print_of(t, key, body, print, err));
    bool has_tag = span_equal(row_tag(body), SPAN_OF(entry->tag));
    if (has_tag && row_is_withheld(t, key, body))
        return unverified_row(row_clear_text(body), table_name(t), row, err);
    if (has_tag && rekey_unseal(s, t, entry, body, row, err) == STATUS_OK)
        return STATUS_OK;
    TRY(buffer_check(row, err));
    buffer_free(&place_among_known(s, entry)->row);
    s->damaged_table = t;
    s->damaged_key = key_of("%s", key);
    error_set(&s->damage, "a row of the table %s in " DATABASE_FILE " was changed or removed",
              table_name(t));
    return fail(err, STATUS_UNAVAILABLE, "%s", s->damage.text);
}

static bool is_seen(const store *s, const index_entry *entry)
{
    return entry && (s->is_in_draft || !row_is_hidden(s, entry));
}

status store_get(store *s, table_id t, const char *key, buffer *row, error *err)
{
    buffer_truncate(row, 0);
    if (!s->unlocked)
        return get_unverified(s, t, key, row, err);
    const index_entry *entry = index_find(&s->indexes[t], key);
    if (!is_seen(s, entry))
        return STATUS_OK;
    if (t != TABLE_SECRETS && t != TABLE_GRANTS)
        return row_read(s, t, entry, row, err);

    /* Each fetch reads these two, which hold neither a value nor a key. */
    known_row *known = place_among_known(s, entry);
    if (is_known(known, entry)) {
        buffer_add(row, buffer_span(&known->row));
        return buffer_check(row, err);
    }
    TRY(row_read(s, t, entry, row, err));
    keep_known(known, entry, buffer_span(row));
    return STATUS_OK;
}

static bool make_room(store *s, table_id t)
{
    if (s->now.changes == s->changes_capacity) {
        size_t capacity = s->changes_capacity ? 2 * s->changes_capacity : 64;
        index_change *grown = reallocarray(s->changes, capacity, sizeof *grown);
        if (!grown)
            return false;
        s->changes = grown;
        s->changes_capacity = capacity;
    }
    return index_make_room(&s->indexes[t]);
}

status row_announce(store *s, table_id t, index_entry *entry, error *err)
{
    if (!make_room(s, t))
        return fail_memory(err);
    s->changes[s->now.changes++] = (index_change){CHANGE_ANNOUNCED, t, .after = entry};
    return STATUS_OK;
}

/* Writes a sealed body, or deletes the row if there is none. Memory changes only after all that
 * can fail. */
static status change_row(store *s, table_id t, const char *key, const buffer *body, error *err)
{
    const index_entry *before = index_find(&s->indexes[t], key);
    AUTO(freep) index_entry *after = body ? index_entry_new(key, row_tag(buffer_span(body))) : NULL;
    digest set = s->now.set;
    rekey_state rekey = s->now.rekey;
    bool is_hidden = before ? row_is_hidden(s, before) : s->is_in_draft;
    if ((body && !after) || !make_room(s, t))
        return fail_memory(err);
    if (after)
        TRY(rekey_print(s, t, after, buffer_span(body), err));
    if (before)
        TRY(set_toggle(rekey_set_keys(s), t, key, rekey_set_member(s, before), &set, err));
    if (after)
        TRY(set_toggle(rekey_set_keys(s), t, key, rekey_set_member(s, after), &set, err));
    TRY(rekey_follow(s, t, before, after, &rekey, err));
    if (after)
        after->generation = rekey.generation;
    TRY(body ? sql_put(&s->db, table_name(t), key, buffer_span(body), err)
             : sql_delete(&s->db, table_name(t), key, err));

    index_change *change = &s->changes[s->now.changes++];
    if (is_hidden && after)
        after->draft = s->now.draft;
    s->now.hidden[t] += row_is_hidden(s, after);
    s->now.hidden[t] -= row_is_hidden(s, before);
    *change = (index_change){is_hidden ? CHANGE_HIDDEN : CHANGE_PLAIN, t, .after = TAKE(after)};
    change->before = index_swap(&s->indexes[t], key, change->after);
    tally_follow(s, t, change->before, change->after);
    s->now.set = set;
    s->now.rekey = rekey;
    s->versions[t] += !is_hidden;
    return STATUS_OK;
}

status store_put(store *s, table_id t, const char *key, const buffer *row, error *err)
{
    BUFFER(body);
    if (!s->unlocked)
        return fail_locked(err);
    if (!key[0] || strlen(key) >= sizeof(row_key) - 1)
        return fail(err, STATUS_FAILED, "a row's key is empty or too long");
    if (s->now.hidden[t] && !s->is_in_draft && row_is_hidden(s, index_find(&s->indexes[t], key)))
        return fail(err, STATUS_UNAVAILABLE,
                    "%s is taken by an import that has not ended\ntry again in a moment", key);
    TRY(buffer_check(row, err));
    TRY(row_seal(&s->keys, t, key, buffer_span(row), &body, err));
    return change_row(s, t, key, &body, err);
}

/* The row says what it said, so no cache is stale, and nobody is told of a change. */
status row_reseal(store *s, table_id t, const index_entry *entry, span row, error *err)
{
    BUFFER(body);
    uint64_t version = s->versions[t];
    TRY(row_seal(&s->keys, t, entry->key, row, &body, err));
    TRY(change_row(s, t, entry->key, &body, err));
    index_change *change = &s->changes[s->now.changes - 1];
    change->kind = CHANGE_HIDDEN;
    change->after->checked = entry->checked;
    s->versions[t] = t == TABLE_KEYSLOTS ? s->versions[t] : version; /* see store_commit() */
    return STATUS_OK;
}

status store_put_fields(store *s, table_id t, const char *key, const stored_field *table,
                        const void *from, error *err)
{
    AUTO(buffer_free) buffer row = {.locked = t == TABLE_VALUES || t == TABLE_FLEET};
    fields_write(table, from, &row);
    return store_put(s, t, key, &row, err);
}

status store_delete(store *s, table_id t, const char *key, error *err)
{
    if (!s->unlocked)
        return fail_locked(err);
    return store_has(s, t, key) ? change_row(s, t, key, NULL, err) : STATUS_OK;
}

status store_delete_all(store *s, table_id t, const char *prefix, error *err)
{
    for (row_key key = {0}; store_next(s, t, prefix, &key);)
        TRY(store_delete(s, t, key.text, err));
    return STATUS_OK;
}

static bool is_under(const row_index *index, size_t at, const char *prefix)
{
    return at < index->count && strncmp(index->entries[at]->key, prefix, strlen(prefix)) == 0;
}

bool store_next(store *s, table_id t, const char *prefix, row_key *key)
{
    if (!s->unlocked)
        return table_is_clear(t) && sql_next(&s->db, table_name(t), prefix, key);
    row_index *index = &s->indexes[t];
    size_t at = index_seek(index, strcmp(key->text, prefix) > 0 ? key->text : prefix);
    if (at < index->count && text_equal(index->entries[at]->key, key->text))
        at++;
    while (s->now.hidden[t] && is_under(index, at, prefix) && !is_seen(s, index->entries[at]))
        at++;
    if (!is_under(index, at, prefix))
        return false;
    TEXT_COPY(key->text, index->entries[at]->key);
    return true;
}

size_t store_positions(const store *s, table_id t)
{
    return s->indexes[t].count;
}

bool store_row_at(const store *s, table_id t, size_t position, row_sighting *row)
{
    if (position >= s->indexes[t].count)
        return false;
    const index_entry *entry = s->indexes[t].entries[position];
    memcpy(&row->print, entry->tag, sizeof row->print);
    row->key = is_seen(s, entry) ? entry->key : NULL;
    return true;
}

bool store_next_ending(store *s, table_id t, const char *suffix, row_key *key)
{
    const row_index *index = &s->indexes[t];
    size_t size = strlen(suffix);
    for (size_t at = index_seek(&s->indexes[t], key->text); at < index->count; at++) {
        const char *found = index->entries[at]->key;
        size_t length = strlen(found);
        if (length >= size && text_equal(found + length - size, suffix) &&
            !text_equal(found, key->text) && is_seen(s, index->entries[at])) {
            TEXT_COPY(key->text, found);
            return true;
        }
    }
    return false;
}

bool store_has(store *s, table_id t, const char *key)
{
    if (s->unlocked)
        return is_seen(s, index_find(&s->indexes[t], key));
    row_key first = {0};
    return store_next(s, t, key, &first) && text_equal(first.text, key);
}

size_t store_count(store *s, table_id t, const char *prefix)
{
    size_t count = 0;
    if (s->unlocked && !prefix[0])
        return s->indexes[t].count - (s->is_in_draft ? 0 : s->now.hidden[t]);
    for (row_key key = {0}; store_next(s, t, prefix, &key);)
        count++;
    return count;
}

uint64_t store_version(const store *s, table_id t)
{
    return s->versions[t];
}

bool store_is_checked(store *s, table_id t, const char *key)
{
    const index_entry *entry = index_find(&s->indexes[t], key);
    return entry && entry->checked;
}

void store_set_checked(store *s, table_id t, const char *key)
{
    index_entry *entry = index_find(&s->indexes[t], key);
    if (entry)
        entry->checked = true;
}
