#include "core/keys/card_unlock.h"

#include "core/keys/card_slot.h"
#include "core/keys/fips_slots.h"
#include "core/keys/first_custodian.h"
#include "core/keys/handlers.h"
#include "core/keys/keyslots.h"
#include "crypto/fips.h"

static status not_a_custodian(const char *name, error *err)
{
    return fail(err, STATUS_DENIED, "%s is not a custodian: no keyslot opens with this card", name);
}

status op_unlock_puzzles(call *c, error *err)
{
    CARD_SLOT(slot);
    const login_proof *proof;
    TRY(login_proof_of(c, &proof, err));
    call_about(c, proof->account, 0);
    if (!keyslots_name(c->v, proof->account))
        return not_a_custodian(proof->account, err);

    size_t list = put_open(c->reply, "puzzles", FIELD_LIST);
    while (c->v->state == VAULT_LOCKED && card_slot_next(c->v, &slot)) {
        const custodian *who = card_slot_custodian(&slot, proof->account);
        if (!who)
            continue;
        size_t item = put_open(c->reply, "", FIELD_RECORD);
        put_int(c->reply, "slot", slot.id);
        fields_write(custodian_fields, who, c->reply);
        put_close(c->reply, item);
    }
    put_close(c->reply, list);
    return STATUS_OK;
}

/* One custodian's answer to one slot. */
typedef struct {
    card_slot slot;
    size_t place; /* among the slot's custodians */
    span answer;
    const half_key *other; /* the other custodian's, if the slot has two and it has been given */
} attempt;

static void attempt_free(attempt *a)
{
    card_slot_free(&a->slot);
}

static status attempt_read(vault *v, const login_proof *proof, record given, attempt *a, error *err)
{
    TRY(card_slot_load(v, record_int(given, "slot", 0), &a->slot, err));
    const custodian *who = card_slot_custodian(&a->slot, proof->account);
    if (!who)
        return not_a_custodian(proof->account, err);
    a->place = (size_t)(who - a->slot.custodians);
    a->answer = record_bytes(given, "answer");
    a->other = a->slot.count == 2 ? half_key_find(v, a->slot.id, 1 - a->place) : NULL;

    /* A recovery checks less of an account, so its half must not serve an ordinary unlock. */
    if (a->other && a->other->proof.for_recovery && !proof->for_recovery)
        a->other = NULL;
    return STATUS_OK;
}

static bool attempt_is_whole(const attempt *a)
{
    return a->slot.count == 1 || a->other;
}

static status attempt_open(const vault *v, const attempt *a, buffer *root_key, error *err)
{
    span answers[CUSTODIANS_MOST] = {0};
    answers[a->place] = a->answer;
    if (a->other)
        answers[1 - a->place] = half_key_answer(a->other);
    return card_slot_open(v, &a->slot, answers, root_key, err);
}

/* Leaves *root_key empty if each answered slot waits for another custodian. */
static status open_any(call *c, const login_proof *proof, attempt *a, buffer *root_key, error *err)
{
    status result = fail(err, STATUS_USAGE, "the request has no answer from a card");
    field given;
    bool tried = false;
    for (record rest = record_inner(c->arguments, "answers"); record_next(&rest, &given);) {
        TRY(attempt_read(c->v, proof, given.inner, a, err));
        if (!attempt_is_whole(a)) {
            result = tried ? result : STATUS_OK;
            continue;
        }
        tried = true;
        result = attempt_open(c->v, a, root_key, err);
        if (result == STATUS_OK)
            break;
        half_keys_forget(); /* either half may be the wrong one */
    }
    return result;
}

static status keep_halves(call *c, const login_proof *proof, error *err)
{
    BUFFER(others);
    field given;
    if (record_flag(c->arguments, "while_present"))
        return fail(err, STATUS_USAGE,
                    "--while-present is for the second of two custodians: let the other go first");
    for (record rest = record_inner(c->arguments, "answers"); record_next(&rest, &given);) {
        AUTO(attempt_free) attempt a = {0};
        TRY(attempt_read(c->v, proof, given.inner, &a, err));
        TRY(half_key_keep(c->v, a.slot.id, a.place, a.answer, proof, err));
        buffer_printf(&others, "%s%s", others.size ? " or " : "",
                      a.slot.custodians[1 - a.place].name);
    }
    put_text(c->reply, "waiting_for", buffer_text(&others));
    call_detail(c, "first of two custodians");
    call_notice(c, "your part is done; the vault stays locked until %s does the same, by %s",
                buffer_text(&others), time_text(c->v->now + HALF_KEY_LIFE).text);
    return STATUS_OK;
}

status caller_recovers(call *c, error *err)
{
    TRY(caller_is_root(c, err));
    return login_proof_of(c, &(const login_proof *){0}, err);
}

status custody_confirm_recovery(call *c, error *err)
{
    const login_proof *proof;
    TRY(login_proof_of(c, &proof, err));
    if (!proof->for_recovery)
        return fail(err, STATUS_DENIED, "only root or the service's user may recover");
    TRY(login_confirm(c, proof, err));
    if (!keyslots_held_by(c->v, proof->account))
        return not_a_custodian(proof->account, err);
    TEXT_COPY(c->actor, proof->account);
    return STATUS_OK;
}

/* The second custodian is admitted first, so that an expired PIN of theirs gets changed. If both
 * have expired, going again in the other order then changes the other. */
static status check_people(call *c, custody_purpose purpose, const attempt *a, error *err)
{
    TRY(purpose == CUSTODY_RECOVER ? custody_confirm_recovery(c, err) : login_admit(c, err));
    if (!a->other)
        return STATUS_OK;
    status result = login_confirm(c, &a->other->proof, err);
    if (result != STATUS_OK) {
        error_prefix(err, "the part of %s does not count", a->other->proof.account);
        c->keep_changes = true;
        half_keys_forget();
    }
    return result;
}

/* The slot is read again, now that the store vouches for it. */
static status wrap_afresh(call *c, int64_t id, error *err)
{
    CARD_SLOT(slot);
    BUFFER(names);
    TRY(card_slot_load(c->v, id, &slot, err));
    card_slot_add_names(&slot, &names);
    bool is_forbidden = card_slot_is_forbidden(&slot);
    call_detail(c, "by keyslot %" PRId64 " of %s%s", id, buffer_text(&names),
                is_forbidden ? ", which FIPS mode does not approve" : "");
    if (!is_forbidden)
        return card_slot_wrap(c->v, &slot, err);
    call_notice(c,
                "keyslot %" PRId64 " has opened, but cannot be renewed: " FIPS_FORBIDS_PKCS1
                "\nreplace it soon; bursar status says how",
                id);
    return STATUS_OK;
}

/* With the reason as it was, such as the PCR that changed. */
static void lock_again_afterwards(call *c)
{
    static error reason;
    reason = c->v->locked_because;
    call_lock_afterwards(c, reason.text);
}

/* A store that awaits a restore may have nobody left who can log in to ask for it. Recovering them
 * is harmless, since the vault is locked again and the store still awaits its restore. */
static status unlock_for(vault *v, custody_purpose purpose, span root_key, error *err)
{
    status result = vault_unlock(v, root_key, purpose == CUSTODY_RESTORE, err);
    if (result == STATUS_DENIED && purpose == CUSTODY_RECOVER)
        return vault_unlock(v, root_key, true, err);
    return result;
}

status custody_open(call *c, custody_purpose purpose, error *err)
{
    SECRET(root_key);
    AUTO(attempt_free) attempt a = {0};
    const login_proof *proof;
    TRY(login_proof_of(c, &proof, err));
    call_about(c, proof->account, 0);
    if (proof->for_recovery != (purpose == CUSTODY_RECOVER))
        return fail(err, STATUS_LOGIN, "the card was presented for another purpose");
    TRY(open_any(c, proof, &a, &root_key, err));
    if (root_key.size == 0)
        return keep_halves(c, proof, err);

    TRY(unlock_for(c->v, purpose, buffer_span(&root_key), err));
    lock_again_afterwards(c);
    TRY(check_people(c, purpose, &a, err));
    TRY(wrap_afresh(c, a.slot.id, err));
    half_keys_forget();
    if (purpose != CUSTODY_RECOVER)
        call_lock_afterwards(c, NULL);
    return STATUS_OK;
}
