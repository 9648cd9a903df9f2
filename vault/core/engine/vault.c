#include "core/engine/vault.h"

#include "base/errand.h"
#include "core/engine/clock_watch.h"
#include "core/engine/counter.h"
#include "core/engine/refusals.h"
#include "core/engine/restore_state.h"
#include "core/engine/settings.h"
#include "core/engine/slice.h"
#include "core/engine/trail_chain.h"
#include "core/engine/user_cache.h"
#include "crypto/public_key.h"
#include "store/rekey.h"

#define IDENTITY_ROW "identity"
#define SIGNING_KEY_ROW "signing-key"
#define ROOT_KEY_ROW "root-key"

status vault_read_identity(vault *v, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_VAULT, IDENTITY_ROW, &row, err));
    TEXT_COPY(v->id, record_text_or(record_of(&row), "id", ""));
    v->state = row.size ? VAULT_LOCKED : VAULT_UNINITIALIZED;
    return STATUS_OK;
}

status vault_attach(const vault_host *host, vault **attached, error *err)
{
    AUTO(vault_detachp) vault *v = calloc(1, sizeof *v);
    TRY(allocated(v, err));
    *v = (vault){
        .host = host, .now = clock_now(), .root_key.locked = true, .root_key_before.locked = true};
    TRY(audit_new(v, err));
    TRY(counter_new(v, err));
    TRY(clock_watch_new(v, err));
    TRY(refusals_new(v, err));
    TRY(user_cache_new(v, err));
    TRY(store_open_or_wait(host->folder, &v->store, err));
    if (store_fault(v->store))
        v->state = VAULT_LOCKED; /* whatever is there, `init` must leave it alone */
    else
        TRY(vault_read_identity(v, err));
    *attached = TAKE(v);
    return STATUS_OK;
}

void vault_detach(vault *v)
{
    if (v->store) {
        vault_lock(v, "");
        store_close(v->store);
    }
    audit_free(v);
    counter_free(v);
    user_cache_free(v);
    free(v->clock);
    free(v->refusals);
    buffer_free(&v->settings.site_words);
    free(v);
}

static status draw(record question, buffer *answer, error *err)
{
    return crypto_random(answer, (size_t)record_int(question, "size", 0), err);
}

status vault_random(buffer *bytes, size_t size, error *err)
{
    BUFFER(question);
    put_int(&question, "size", (int64_t)size);
    return errand_run(draw, &question, bytes, err);
}

static status take_root_key(vault *v, span root_key, bool fresh, error *err)
{
    if (v->state == VAULT_UNLOCKED)
        return fail(err, STATUS_FAILED, "the vault is unlocked already");
    errands_in_place(); /* nothing else may be served while an unlock is provisional */
    v->root_key_is_new = true;
    buffer_add(&v->root_key, root_key);
    TRY(buffer_check(&v->root_key, err));
    TRY(store_unlock(v->store, root_key, span_of_text(v->id), fresh, err));
    v->state = VAULT_UNLOCKED;
    v->unlockings++;
    return STATUS_OK;
}

static status note_new_root_key(vault *v, error *err)
{
    BUFFER(row);
    put_time(&row, "made", v->now);
    return store_put(v->store, TABLE_STATE, ROOT_KEY_ROW, &row, err);
}

bool vault_key_is_inherited(vault *v)
{
    return v->state == VAULT_UNLOCKED && !store_has(v->store, TABLE_STATE, ROOT_KEY_ROW);
}

static status create_identity(vault *v, error *err)
{
    SECRET(private_key);
    SECRET(private_row);
    BUFFER(public_key);
    BUFFER(row);
    TRY(signing_key_generate(&private_key, &public_key, err));
    put_bytes(&private_row, "private_key", buffer_span(&private_key));
    put_text(&row, "id", v->id);
    put_time(&row, "created", v->now);
    put_bytes(&row, "public_key", buffer_span(&public_key));
    TRY(store_put(v->store, TABLE_STATE, SIGNING_KEY_ROW, &private_row, err));
    return store_put(v->store, TABLE_VAULT, IDENTITY_ROW, &row, err);
}

status vault_create(vault *v, error *err)
{
    SECRET(root_key);
    BUFFER(id);
    BUFFER(hex);
    if (v->state != VAULT_UNINITIALIZED)
        return fail(err, STATUS_FAILED, "the vault is initialised already");
    TRY(crypto_random(&root_key, KEY_SIZE, err));
    TRY(crypto_random(&id, VAULT_ID_SIZE, err));
    buffer_add_hex(&hex, buffer_span(&id));
    TRY(buffer_check(&hex, err));
    TEXT_COPY(v->id, buffer_text(&hex));

    TRY(take_root_key(v, buffer_span(&root_key), true, err));
    TRY(note_new_root_key(v, err));
    TRY(clock_watch_create(v, err));
    TRY(create_identity(v, err));
    TRY(audit_create_key(v, err));
    return audit_unlock(v, err);
}

static status unlock(vault *v, span root_key, bool restoring, error *err)
{
    TRY(take_root_key(v, root_key, false, err));
    if (!restoring) {
        TRY(staging_check_unmarked(v, err));
        TRY(counter_check(v, err));
    }
    TRY(restore_keep_date(v, restoring, err));
    TRY(settings_refresh(v, err));
    TRY(audit_unlock(v, err));
    return clock_watch_unlock(v, err);
}

status vault_unlock(vault *v, span root_key, bool restoring, error *err)
{
    if (v->state != VAULT_LOCKED)
        return fail(err, STATUS_FAILED, "the vault is not locked");
    status result = unlock(v, root_key, restoring, err);
    if (result != STATUS_OK)
        vault_lock(v, err->text);
    return result;
}

static status tally_rows(vault *v, error *err)
{
    for (work_slice slice = slice_begin(); !store_is_tallied(v->store);) {
        TRY(store_tally_next(v->store, err));
        if (slice_is_over(slice))
            TRY(errand_give_way(err));
    }
    return STATUS_OK;
}

status vault_rekey(vault *v, error *err)
{
    SECRET(fresh);
    if (v->root_key_before.size > 0 && !v->step_has_new_key)
        return fail(err, STATUS_UNAVAILABLE, "the root key is being replaced\ntry again");
    TRY(tally_rows(v, err));
    TRY(vault_random(&fresh, KEY_SIZE, err));
    TRY(store_rekey(v->store, buffer_span(&v->root_key), buffer_span(&fresh), err));
    if (!v->root_key_is_new)
        v->root_key_before = buffer_move(&v->root_key);
    v->root_key_is_new = v->step_has_new_key = true;
    buffer_free(&v->root_key);
    v->root_key = buffer_move(&fresh);
    return note_new_root_key(v, err);
}

void vault_lock(vault *v, const char *because)
{
    error ignored;
    if (because)
        error_set(&v->locked_because, "%s", because);
    store_lock(v->store);
    audit_lock(v);
    counter_forget(v);
    buffer_free(&v->root_key);
    buffer_free(&v->root_key_before);
    v->root_key_is_new = false;
    v->lock_due = NULL;
    v->state = VAULT_LOCKED;
    (void)vault_read_identity(v, &ignored); /* a vault whose making was undone is uninitialised */
}

void vault_lock_soon(vault *v, const char *because)
{
    v->lock_due = because;
}

/* Returns to the root key of the last commit, or to having none. */
static void undo_new_root_key(vault *v)
{
    if (v->root_key_before.size == 0) {
        vault_lock(v, NULL);
        return;
    }
    buffer_free(&v->root_key);
    v->root_key = buffer_move(&v->root_key_before);
    v->root_key_is_new = false;
}

status vault_public_key(vault *v, buffer *key, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_VAULT, IDENTITY_ROW, &row, err));
    buffer_add(key, record_bytes(record_of(&row), "public_key"));
    return buffer_check(key, err);
}

status vault_sign(vault *v, span message, buffer *signature, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_STATE, SIGNING_KEY_ROW, &row, err));
    return signing_key_sign(record_bytes(record_of(&row), "private_key"), message, signature, err);
}

void vault_begin_step(vault *v)
{
    store_begin_step(v->store);
    audit_begin_step(v);
    v->step_has_new_key = false;
}

void vault_undo_step(vault *v)
{
    store_undo_step(v->store);
    audit_undo_step(v);
    counter_undo(v);
    if (v->root_key_is_new && (v->step_has_new_key || v->root_key_before.size == 0))
        undo_new_root_key(v);
}

bool vault_is_dirty(const vault *v)
{
    return store_is_dirty(v->store) || audit_is_waiting(v);
}

static status commit(vault *v, error *err)
{
    counter_before_commit(v);
    if (vault_is_dirty(v))
        store_head_of(v->store)->time = v->now;
    status result = audit_write(v, err);
    if (result == STATUS_OK)
        result = v->host->before_commit(v, err);
    if (result == STATUS_OK)
        result = store_commit(v->store, err);
    if (result != STATUS_OK) {
        store_abandon(v->store);
        counter_undo(v);
        if (v->root_key_is_new)
            undo_new_root_key(v);
        return result;
    }
    buffer_free(&v->root_key_before);
    v->root_key_is_new = false;
    counter_after_commit(v);
    return STATUS_OK;
}

status vault_commit(vault *v, error *err)
{
    const char *because = v->lock_due;
    if (!because)
        return commit(v, err);
    phrase detail = phrase_of("%.*s", (int)strcspn(because, "\n"), because);
    (void)audit_append(
        v,
        &(trail_entry){
            .time = v->now, .event = event_name(EVENT_LOCK), .uid = NO_UID, .detail = detail.text},
        err);
    status result = commit(v, err);
    vault_lock(v, because);
    return result;
}

const char *vault_outage(const vault *v)
{
    return store_fault(v->store) ? store_fault(v->store) : clock_watch_outage(v);
}

void vault_recover(vault *v)
{
    error ignored;
    store_recover(&v->store, buffer_span(&v->root_key));
    if (v->state != VAULT_UNLOCKED)
        (void)vault_read_identity(v, &ignored);
}
