#include "store/rekey.h"

#include "base/text.h"
#include "store/inside.h"

/* In TABLE_STATE: root keys, the oldest first, each followed by the seed of its "tally". */
#define FORMER_KEYS_ROW "former-root-keys"

static status keep_former_key(store *s, span root_key, span seed, error *err)
{
    if (s->former_count == MOST_FORMER_KEYS)
        return fail(err, STATUS_FAILED, "the store keeps too many former root keys");
    size_t at = s->former_count;
    s->now.rekey.former_count = ++s->former_count;
    TRY(store_keys_derive(root_key, buffer_span(&s->vault_id), &s->former[at], err));
    return store_keys_derive(seed, buffer_span(&s->vault_id), &s->tally_keys[at], err);
}

/* Every row is then of an earlier generation. */
static void begin_generation(store *s)
{
    s->now.rekey =
        (rekey_state){.former_count = s->former_count, .generation = s->now.rekey.generation + 1};
    for (table_id t = 0; t < TABLE_COUNT; t++)
        s->now.rekey.rows_left += s->indexes[t].count;
    s->resealed_table = 0;
    s->resealed_key = (row_key){0};
}

status store_rekey(store *s, span former_root_key, span root_key, error *err)
{
    AUTO(store_keys_free) store_keys keys = {0};
    AUTO(store_keys_free) store_keys tally_keys = {0};
    SECRET(row);
    if (s->former_count == MOST_FORMER_KEYS || s->now.rekey.has_ended)
        return fail(err, STATUS_UNAVAILABLE,
                    "earlier changes of the root key are still being finished\nsee: bursar status");
    while (!store_is_tallied(s))
        TRY(store_tally_next(s, err));
    span seed = buffer_span(&s->tally.seed);
    TRY(store_keys_derive(seed, buffer_span(&s->vault_id), &tally_keys, err));
    TRY(store_keys_derive(root_key, buffer_span(&s->vault_id), &keys, err));
    TRY(store_get(s, TABLE_STATE, FORMER_KEYS_ROW, &row, err));
    put_bytes(&row, "", former_root_key);
    put_bytes(&row, "tally", seed);
    s->tally_keys[s->former_count] = tally_keys;
    s->former[s->former_count++] = s->keys;
    s->keys = keys;
    keys = tally_keys = (store_keys){0};
    s->now.set = s->tally.set;
    begin_generation(s);
    return store_put(s, TABLE_STATE, FORMER_KEYS_ROW, &row, err);
}

void rekey_undo(store *s)
{
    while (s->former_count > s->now.rekey.former_count) {
        store_keys_free(&s->keys);
        s->keys = s->former[--s->former_count];
        s->former[s->former_count] = (store_keys){0};
        store_keys_free(&s->tally_keys[s->former_count]);
    }
}

void rekey_settle(store *s)
{
    if (s->now.rekey.generation != s->at_commit.rekey.generation)
        tally_drop(s); /* its seed is now known to whoever knows the new key */
    if (store_keeps_former_key(s))
        return;
    while (s->former_count > 0) {
        store_keys_free(&s->former[--s->former_count]);
        store_keys_free(&s->tally_keys[s->former_count]);
    }
    s->now.rekey = (rekey_state){.generation = s->now.rekey.generation};
}

/* A row that does not open is left to the check of the head, which then fails. */
status rekey_recall(store *s, error *err)
{
    QUERY(query);
    SECRET(row);
    span body;
    field key, seed;
    TRY(sql_get(&s->db, table_name(TABLE_STATE), FORMER_KEYS_ROW, &query, &body, err));
    if (body.size == 0 ||
        row_unseal(&s->keys, TABLE_STATE, FORMER_KEYS_ROW, body, &row, err) != STATUS_OK)
        return buffer_check(&row, err);
    for (record rest = record_of(&row); record_next(&rest, &key) && record_next(&rest, &seed);)
        TRY(keep_former_key(s, key.bytes, seed.bytes, err));
    return STATUS_OK;
}

void rekey_resume(store *s)
{
    if (store_keeps_former_key(s))
        begin_generation(s);
}

bool store_keeps_former_key(const store *s)
{
    return s->now.rekey.former_count > 0 && !s->now.rekey.has_ended;
}

size_t store_rows_to_reseal(const store *s)
{
    return s->now.rekey.rows_left;
}

bool store_log_lingers(const store *s)
{
    return s->db.log_lingers;
}

const store_keys *rekey_set_keys(const store *s)
{
    return store_keeps_former_key(s) ? &s->tally_keys[s->now.rekey.former_count - 1] : &s->keys;
}

span rekey_set_member(const store *s, const index_entry *entry)
{
    return store_keeps_former_key(s) ? SPAN_OF(entry->print.bytes) : SPAN_OF(entry->tag);
}

status rekey_print(const store *s, table_id t, index_entry *entry, span body, error *err)
{
    entry->has_print = store_keeps_former_key(s) || tally_is_kept(s);
    return entry->has_print ? row_print_of(t, entry->key, body, &entry->print, err) : STATUS_OK;
}

static bool is_resealed(const store *s, const index_entry *entry)
{
    return entry->generation == s->now.rekey.generation;
}

/* Whoever knows a key can make a row with any tag under it, so only a row with the right print gets
 * to try a former one. The TPM slot's print proves nothing, but each switch writes that row anew.
 */
status rekey_unseal(store *s, table_id t, const index_entry *entry, span body, buffer *row,
                    error *err)
{
    if (is_resealed(s, entry) || !store_keeps_former_key(s))
        return row_unseal(&s->keys, t, entry->key, body, row, err);
    row_print print;
    TRY(row_print_of(t, entry->key, body, &print, err));
    if (!span_equal(SPAN_OF(print.bytes), SPAN_OF(entry->print.bytes)))
        return fail_tampered(err);
    size_t oldest = row_is_tpm_slot(t, entry->key) ? s->at_commit.rekey.former_count : 0;
    for (size_t i = s->now.rekey.former_count; i-- > oldest;)
        if (row_unseal(&s->former[i], t, entry->key, body, row, err) == STATUS_OK)
            return STATUS_OK;
    return row_unseal(&s->keys, t, entry->key, body, row, err);
}

status rekey_follow(const store *s, table_id t, const index_entry *before, const index_entry *after,
                    rekey_state *next, error *err)
{
    if (!store_keeps_former_key(s))
        return STATUS_OK;
    if (before && !is_resealed(s, before))
        next->rows_left--;
    else if (before)
        TRY(set_toggle(&s->keys, t, before->key, SPAN_OF(before->tag), &next->set, err));
    return after ? set_toggle(&s->keys, t, after->key, SPAN_OF(after->tag), &next->set, err)
                 : STATUS_OK;
}

/* NULL at the end of the last table. The next search then starts at the first again. */
static const index_entry *next_to_reseal(store *s)
{
    for (; s->resealed_table < TABLE_COUNT; s->resealed_table++, s->resealed_key.text[0] = '\0') {
        row_index *index = &s->indexes[s->resealed_table];
        for (size_t at = index_seek(index, s->resealed_key.text); at < index->count; at++) {
            const index_entry *entry = index->entries[at];
            if (!is_resealed(s, entry) && !text_equal(entry->key, s->resealed_key.text)) {
                TEXT_COPY(s->resealed_key.text, entry->key);
                return entry;
            }
        }
    }
    s->resealed_table = 0;
    return NULL;
}

/* A row that fails its check is passed over, until it is put back or deleted. */
static status reseal_one(store *s, bool *pause, error *err)
{
    SECRET(row);
    const index_entry *entry = next_to_reseal(s);
    if (!entry) {
        *pause = true;
        return STATUS_OK;
    }
    status result = row_read(s, s->resealed_table, entry, &row, err);
    if (result == STATUS_OK)
        return row_reseal(s, s->resealed_table, entry, buffer_span(&row), err);
    return text_equal(err->text, s->damage.text) ? STATUS_OK : result;
}

static status forget_former_keys(store *s, error *err)
{
    TRY(store_delete(s, TABLE_STATE, FORMER_KEYS_ROW, err));
    s->now.set = s->now.rekey.set;
    s->now.rekey.has_ended = true;
    return STATUS_OK;
}

status store_reseal_next(store *s, bool *pause, error *err)
{
    rekey_state *rekey = &s->now.rekey;
    *pause = !store_keeps_former_key(s) || (!s->db.written && database_log_is_long(&s->db));
    if (*pause)
        return STATUS_OK;
    if (rekey->rows_left > 0)
        return reseal_one(s, pause, err);
    if (rekey->tables_wiped < TABLE_COUNT)
        return sql_wipe_first_pages(&s->db, table_name(rekey->tables_wiped++), err);
    return forget_former_keys(s, err);
}
