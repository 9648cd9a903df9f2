/* A new vault in the test's own process, and people whose cards are keys in memory. */
#pragma once

#include "core/accounts/accounts.h"
#include "core/engine/settings.h"
#include "core/engine/unix_user.h"
#include "support/stopped_vault.h"
#include "wire/statement.h"

typedef struct {
    buffer private_key, public_key;
} key_pair;

static inline status key_pair_make(key_pair *keys, error *err)
{
    return signing_key_generate(&keys->private_key, &keys->public_key, err);
}

static inline void key_pair_free(key_pair *keys)
{
    buffer_free(&keys->private_key);
    buffer_free(&keys->public_key);
}

/* A vault_host's start_task, for a test that wants nothing done in the background. */
static inline void drop_task(task *t)
{
    t->release(t);
}

/* Leaves it unlocked, with no keyslot and no account. */
static inline status local_vault_make(const vault_host *host, vault **v, error *err)
{
    TRY(vault_attach(host, v, err));
    TRY(vault_create(*v, err));
    TRY(settings_create(*v, "fdic", false, err));
    return vault_commit(*v, err);
}

/* Saves it as active, with this login key and its first PIN. The caller has given it a name, roles,
 * a uid and the number of its enrolment. */
static inline status account_activate(vault *v, account *a, const key_pair *keys, error *err)
{
    TEXT_COPY(a->unix_user, user_database_by_uid(a->uid, NULL).name.text);
    a->state = ACCOUNT_ACTIVE;
    a->last_active = a->pin.changed = v->now;
    a->pin.count = 1;
    TRY(account_key_set(&a->card.login, buffer_span(&keys->public_key), err));
    return account_save(v, a, err);
}

/* Appends the field "signature", as a card would sign. */
static inline status put_signature(buffer *arguments, const vault *v, const key_pair *keys,
                                   const char *purpose, span body, error *err)
{
    BUFFER(text);
    BUFFER(signature);
    signed_text(&text, purpose, v->id, body);
    TRY(signing_key_sign(buffer_span(&keys->private_key), buffer_span(&text), &signature, err));
    put_bytes(arguments, "signature", buffer_span(&signature));
    return STATUS_OK;
}

/* Appends the arguments of login.prove, given the reply to login.begin. */
static inline status put_login_proof(buffer *arguments, const vault *v, const key_pair *keys,
                                     record begun, digest pin, error *err)
{
    put_bytes(arguments, "pin", SPAN_OF(pin.bytes));
    return put_signature(arguments, v, keys, PURPOSE_LOGIN, record_bytes(begun, "challenge"), err);
}

/* Does, on this thread, the work for which the service would hold back the answer. */
static inline status finish_tasks(call *c, const operation *op, status result, error *err)
{
    while (c->task) {
        task *t = TAKE(c->task);
        if (t->work)
            t->work(t);
        result = dispatch(c, op, t, err);
        if (!c->keeps_task)
            t->release(t);
    }
    return result;
}

static inline status dispatch_with_tasks(call *c, const operation *op, error *err)
{
    return finish_tasks(c, op, dispatch(c, op, NULL, err), err);
}
