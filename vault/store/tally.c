/* Fixes every row before the root key is replaced, against whoever knows the present one.
 *
 * That person can make a row with any tag, and a set of rows with any digest. A copy of the store
 * from before the last row is sealed anew has the new key's slots, so it must not rest on either.
 * It rests on the tally: a digest of the rows' hashes, under a random key that nobody has seen.
 *
 * The tally follows the index and not the transaction, so an undone step keeps its progress. */
#include "base/text.h"
#include "store/inside.h"
#include "store/rekey.h"

/* A backup keeps little more than the tag of the TPM slot's row: see rekey_unseal(). */
status row_print_of(table_id t, const char *key, span body, row_print *print, error *err)
{
    digest hash;
    TRY(sha256(row_is_tpm_slot(t, key) ? row_tag(body) : body, &hash, err));
    memcpy(print->bytes, hash.bytes, sizeof print->bytes);
    return STATUS_OK;
}

void tally_drop(store *s)
{
    buffer_free(&s->tally.seed);
    store_keys_free(&s->tally.keys);
    s->tally = (row_tally){0};
}

static status toggle(store *s, table_id t, index_entry *entry, error *err)
{
    SECRET(row);
    if (!entry->has_print)
        TRY(row_read_printed(s, t, entry, &row, &entry->print, err));
    entry->has_print = true;
    return set_toggle(&s->tally.keys, t, entry->key, SPAN_OF(entry->print.bytes), &s->tally.set,
                      err);
}

void tally_follow(store *s, table_id t, index_entry *gone, index_entry *come)
{
    const row_tally *tally = &s->tally;
    error ignored;
    if (!tally_is_kept(s) || t > tally->table ||
        (t == tally->table && strcmp((come ? come : gone)->key, tally->key.text) > 0))
        return;
    if ((gone && (!gone->has_print || toggle(s, t, gone, &ignored) != STATUS_OK)) ||
        (come && toggle(s, t, come, &ignored) != STATUS_OK))
        tally_drop(s);
}

static status begin(store *s, error *err)
{
    row_tally *tally = &s->tally;
    tally->seed.locked = true;
    TRY(crypto_random(&tally->seed, KEY_SIZE, err));
    return store_keys_derive(buffer_span(&tally->seed), buffer_span(&s->vault_id), &tally->keys,
                             err);
}

static status count_next(store *s, error *err)
{
    row_tally *tally = &s->tally;
    row_index *index = &s->indexes[tally->table];
    size_t at = index_seek(index, tally->key.text);
    if (at < index->count && text_equal(index->entries[at]->key, tally->key.text))
        at++;
    if (at == index->count) {
        tally->table++;
        tally->key.text[0] = '\0';
        return STATUS_OK;
    }
    TEXT_COPY(tally->key.text, index->entries[at]->key);
    return toggle(s, tally->table, index->entries[at], err);
}

bool store_is_tallied(const store *s)
{
    return s->tally.table == TABLE_COUNT;
}

status store_tally_next(store *s, error *err)
{
    status result = tally_is_kept(s) ? count_next(s, err) : begin(s, err);
    if (result != STATUS_OK)
        tally_drop(s);
    return result;
}
