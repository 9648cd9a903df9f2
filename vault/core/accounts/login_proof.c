/* The first half of a login: from a card's public keys to a proof of card and PIN. */
#include "base/locked.h"
#include "core/accounts/attempts.h"
#include "core/accounts/handlers.h"
#include "core/accounts/login.h"
#include "core/accounts/pins.h"
#include "core/engine/refusals.h"
#include "wire/statement.h"

/* Each key costs a pass over the accounts, and anyone may ask. */
enum { MOST_KEYS = 256 };

static void release_proof(void *proof)
{
    locked_free(proof, sizeof(login_proof));
}

status login_proof_of(call *c, const login_proof **proof, error *err)
{
    *proof = session_kept(c->session, release_proof);
    if (!*proof || (*proof)->spent)
        return fail(err, STATUS_LOGIN, "this needs a login with card and PIN");
    return STATUS_OK;
}

status caller_has_card(call *c, error *err)
{
    return login_proof_of(c, &(const login_proof *){0}, err);
}

void login_proof_spend(call *c)
{
    login_proof *proof = session_kept(c->session, release_proof);
    if (proof)
        proof->spent = true;
}

static bool has_purpose(const call *c, const char *purpose)
{
    return text_equal(record_text(c->arguments, "purpose"), purpose);
}

/* Refuses now what would be refused after the PIN. */
static status check_purpose(call *c, error *err)
{
    if (has_purpose(c, "recover") && !call_is_privileged(c))
        return fail(err, STATUS_DENIED, "only root or the service's user can recover a vault");
    if (c->v->state != VAULT_UNLOCKED && !record_has(c->arguments, "purpose"))
        return fail(err, STATUS_UNAVAILABLE, "the vault is locked: %s%s", c->v->locked_because.text,
                    strstr(c->v->locked_because.text, "bursar unlock")
                        ? ""
                        : "\na custodian can open it with: bursar unlock");
    return pin_check_source(c->v, record_flag(c->arguments, "pin_from_fd"), err);
}

static bool may_attempt(call *c, const account *a)
{
    return has_purpose(c, "recover") || account_is_callers(c, a);
}

static status refuse_bystander(call *c, const char *name, error *err)
{
    call_about(c, name, 0);
    error_set(err,
              "this card's account belongs to another Unix user\nrun the command as that user");
    if (c->who.uid == 0)
        error_append(err, ", without sudo");
    else
        error_append(
            err, "; if yours was given a new uid, ask an admin to run: bursar user reset %s", name);
    return STATUS_LOGIN;
}

static bool shows_login_key(record keys, const account *a)
{
    field key;
    while (a->card.login.size && record_next(&keys, &key))
        if (span_equal(key.bytes, account_key_span(&a->card.login)))
            return true;
    return false;
}

/* Finds the one account that the caller can mean, or leaves *found empty. */
static status find_by_keys(call *c, record keys, account *found, error *err)
{
    ACCOUNT(a);
    row_key of_another = {0};
    if (record_count(keys) > MOST_KEYS)
        return fail(err, STATUS_USAGE, "the cards show more than %d keys\nname one with --card",
                    MOST_KEYS);
    for (row_key name = {0}; account_peek_next(c->v, &name);) {
        TRY(account_peek(c->v, name.text, &a, err));
        if (!shows_login_key(keys, &a))
            continue;
        if (!may_attempt(c, &a))
            of_another = name;
        else if (found->name[0])
            return fail(err, STATUS_USAGE,
                        "the cards of both %s and %s are present\n"
                        "name one with --card URI; see: bursar card list",
                        found->name, a.name);
        else
            *found = a;
    }
    if (!found->name[0] && of_another.text[0])
        return refuse_bystander(c, of_another.text, err);
    return STATUS_OK;
}

status op_login_find(call *c, error *err)
{
    ACCOUNT(a);
    TRY(check_purpose(c, err));
    TRY(find_by_keys(c, record_inner(c->arguments, "keys"), &a, err));
    put_text(c->reply, "vault", c->v->id);
    if (has_purpose(c, "unblock") && a.pin.is_issuers)
        return pin_check_changeable(c->v, &a, err);
    if (has_purpose(c, "unblock"))
        pin_put_terms(c, &a);
    if (!a.name[0])
        return STATUS_OK;

    call_about(c, a.name, 0);
    if (!has_purpose(c, "recover") && !has_purpose(c, "unblock"))
        TRY(attempts_check(c, &a, err));
    put_text(c->reply, "account", a.name);
    put_bytes(c->reply, "key", account_key_span(&a.card.login));
    put_bytes(c->reply, "salt", SPAN_OF(a.pin.salt));
    return STATUS_OK;
}

status caller_is_holder(call *c, error *err)
{
    ACCOUNT(a);
    const char *name;
    TRY(call_subject(c, "account", &name, err));
    TRY(check_purpose(c, err));
    TRY(account_peek(c->v, name, &a, err));
    return a.name[0] && may_attempt(c, &a) ? STATUS_OK : refuse_bystander(c, name, err);
}

status op_login_begin(call *c, error *err)
{
    ACCOUNT(a);
    attempt opened;
    TRY(account_peek(c->v, c->subject, &a, err));
    TRY(attempt_open(c, &a, has_purpose(c, "recover"), &opened, err));
    put_bytes(c->reply, "challenge", SPAN_OF(opened.challenge));
    return STATUS_OK;
}

status caller_is_logging_in(call *c, error *err)
{
    return attempt_of(c, &(attempt){0}, err);
}

/* Counts the attempt as failed, and words the refusal. */
static status refuse_attempt(call *c, const attempt *open, const char *why, error *err)
{
    ACCOUNT(a);
    error effect;
    TRY(attempt_fail(c, why, err));
    TRY(account_peek(c->v, open->account, &a, err));
    if (open->for_recovery || attempts_check(c, &a, &effect) == STATUS_OK)
        error_set(&effect, "this counts as a failed login of %s, 6.a(13)", open->account);
    put_text(c->reply, "effect", effect.text);
    c->keep_changes = c->keep_reply = c->unrecorded = true;
    return fail(err, STATUS_LOGIN, "%s\n%s", why, effect.text);
}

status op_login_end(call *c, error *err)
{
    attempt open;
    TRY(attempt_of(c, &open, err));
    call_about(c, open.account, 0);
    if (!record_flag(c->arguments, "unjudged"))
        return refuse_attempt(c, &open, "wrong PIN", err);
    call_detail(c, "withdrawn: %s",
                record_flag(c->arguments, "unsigned")
                    ? "the card took the PIN but did not sign, as after a missed touch"
                    : "the card never judged the PIN");
    c->unrecorded = !refusal_may_be_recorded(c->v, c->who.uid); /* it took no card */
    return attempt_close(c, err);
}

static status keep_proof(call *c, const attempt *open, const account *a, error *err)
{
    login_proof *proof = locked_alloc(sizeof *proof);
    TRY(allocated(proof, err));
    *proof = (login_proof){.pin_on_record = a->pin.history[0],
                           .pin_changes = c->v->pin_changes,
                           .uid = c->who.uid,
                           .pin_from_fd = record_flag(c->arguments, "pin_from_fd"),
                           .while_locked = c->v->state != VAULT_UNLOCKED,
                           .for_recovery = open->for_recovery};
    TEXT_COPY(proof->account, a->name);
    status result = pin_argument(c, "pin", &proof->pin, err);
    if (result == STATUS_OK)
        result = sha256(account_key_span(&a->card.login), &proof->key, err);
    if (result != STATUS_OK) {
        release_proof(proof);
        return result;
    }
    return session_keep(c->session, release_proof, proof, err);
}

status op_login_prove(call *c, error *err)
{
    ACCOUNT(a);
    BUFFER(text);
    attempt open;
    TRY(attempt_of(c, &open, err));
    call_about(c, open.account, 0);
    TRY(account_peek(c->v, open.account, &a, err));
    signed_text(&text, PURPOSE_LOGIN, c->v->id, SPAN_OF(open.challenge));
    TRY(buffer_check(&text, err));
    if (signature_verify(account_key_span(&a.card.login), buffer_span(&text),
                         record_bytes(c->arguments, "signature"), err) != STATUS_OK)
        return refuse_attempt(c, &open, "the card's signature does not verify", err);
    TRY(keep_proof(c, &open, &a, err));
    return attempt_close(c, err);
}
