/* Opening and unlocking: whatever concerns every row at once. */
#include "store/inside.h"

status store_connect(const char *folder, int mode, store **opened, error *err)
{
    store *s = calloc(1, sizeof *s);
    TRY(allocated(s, err));
    status result = database_open(&s->db, folder, mode, err);
    if (result == STATUS_OK)
        result = schema_prepare(&s->db, err);
    s->db.file = database_inode(&s->db, "");
    s->db.log = database_inode(&s->db, "-wal");
    if (result != STATUS_OK && !s->db.is_foreign) {
        store_close(s);
        return result;
    }
    *opened = s;
    return STATUS_OK;
}

status store_open(const char *folder, store **opened, error *err)
{
    return store_connect(folder, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, opened, err);
}

status store_open_or_wait(const char *folder, store **opened, error *err)
{
    status result = store_open(folder, opened, err);
    if (result != STATUS_UNAVAILABLE)
        return result;
    NEW(store, s, {.db = {.folder = folder, .is_unopened = true, .fault = *err}});
    *opened = s;
    return STATUS_OK;
}

void store_close(store *s)
{
    store_lock(s);
    database_close(&s->db);
    free(s->changes);
    free(s);
}

static void forget_keys(store *s)
{
    for (table_id t = 0; t < TABLE_COUNT; t++) {
        index_clear(&s->indexes[t]);
        s->versions[t]++;
    }
    for (size_t i = 0; i < KNOWN_ROWS; i++)
        if (s->known[i].row.data)
            buffer_free(&s->known[i].row);
    store_keys_free(&s->keys);
    buffer_free(&s->vault_id);
    s->now = s->at_step = s->at_commit = (store_state){0};
    rekey_settle(s);
    s->keyslots_version = s->versions[TABLE_KEYSLOTS];
    s->unlocked = false;
    s->damage.text[0] = '\0';
}

void store_lock(store *s)
{
    store_abandon(s);
    forget_keys(s);
}

static status check_head(store *s, bool fresh, error *err)
{
    QUERY(query);
    bool found;
    digest mac;
    TRY(database_query(&s->db, "SELECT body, mac FROM head WHERE id = 1", NULL, &query, err));
    TRY(database_next(&s->db, query, &found, err));
    if (fresh) {
        for (table_id t = 0; t < TABLE_COUNT; t++)
            found |= s->indexes[t].count > 0;
        return found ? fail_tampered(err) : STATUS_OK;
    }
    if (!found)
        return fail_tampered(err);
    TRY(head_mac(&s->keys, &s->now.set, column_bytes(query, 0), &mac, err));
    if (!crypto_equal(SPAN_OF(mac.bytes), column_bytes(query, 1)))
        return fail_tampered(err);
    return head_decode(column_bytes(query, 0), &s->now.head, err);
}

static status load(store *s, span root_key, span vault_id, bool fresh, error *err)
{
    buffer_add(&s->vault_id, vault_id);
    TRY(buffer_check(&s->vault_id, err));
    TRY(store_keys_derive(root_key, vault_id, &s->keys, err));
    TRY(rekey_recall(s, err));
    TRY(indexes_load(s, rekey_set_keys(s), err));
    TRY(check_head(s, fresh, err));
    rekey_resume(s);
    s->unlocked = true;
    return draft_recall(s, err);
}

status store_unlock(store *s, span root_key, span vault_id, bool fresh, error *err)
{
    if (s->unlocked)
        return fail(err, STATUS_FAILED, "the store is unlocked already");
    forget_keys(s);
    status result = load(s, root_key, vault_id, fresh, err);
    if (result != STATUS_OK) {
        forget_keys(s);
        return result;
    }
    s->at_step = s->at_commit = s->now;
    return STATUS_OK;
}
