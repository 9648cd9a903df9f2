/* Unlocking by card, locking, and keeping the vault unlocked only while a card is present. */
#include "core/accounts/login.h"
#include "core/keys/card_unlock.h"
#include "core/keys/handlers.h"
#include "core/keys/keyslots.h"

#define BY_CARD "\na custodian opens it with: bursar unlock"
#define UNWATCHED                                                                                  \
    "the custodian's card is no longer watched: the command that did so has ended" BY_CARD

/* Kept in the session of `unlock --while-present`. However that connection ends, by a kill or by
 * falling silent too, this is released, and locks the vault. */
typedef struct {
    vault *v;
    uint64_t unlocking;
} presence;

static void presence_end(void *state)
{
    presence *p = state;
    if (p->v->state == VAULT_UNLOCKED && p->unlocking == p->v->unlockings)
        vault_lock_soon(p->v, UNWATCHED);
    /* If a fault has locked it first, nobody will see the card go. */
    if (p->unlocking == p->v->unlockings && !p->v->kept_locked)
        p->v->kept_locked = UNWATCHED;
    free(p);
}

static status presence_begin(call *c, error *err)
{
    if (session_kept(c->session, presence_end))
        return STATUS_OK;
    NEW(presence, p, {c->v, c->v->unlockings});
    return session_keep(c->session, presence_end, p, err);
}

status op_unlock(call *c, error *err)
{
    if (c->v->state == VAULT_LOCKED) {
        TRY(custody_open(c, CUSTODY_UNLOCK, err));
    } else {
        TRY(login_admit(c, err));
        if (!keyslots_held_by(c->v, c->actor)) {
            c->keep_changes = true; /* the connection is logged in, so that record must stay */
            return fail(err, STATUS_DENIED, "%s is not a custodian", c->actor);
        }
        call_detail(c, "it was unlocked already");
        call_notice(c, "the vault was unlocked already");
    }
    if (c->v->state == VAULT_UNLOCKED && record_flag(c->arguments, "while_present"))
        TRY(presence_begin(c, err));
    return STATUS_OK;
}

status caller_is_watching(call *c, error *err)
{
    if (session_kept(c->session, presence_end) && c->v->state == VAULT_UNLOCKED)
        return STATUS_OK;
    return fail(err, STATUS_UNAVAILABLE, "the vault has been locked meanwhile");
}

static void lock_and_keep_locked(call *c, const char *because)
{
    c->v->kept_locked = because;
    call_lock_afterwards(c, because);
}

/* Says that the card is still there, or that it has gone. */
status op_unlock_presence(call *c, error *err)
{
    if (record_flag(c->arguments, "present"))
        return STATUS_OK;
    lock_and_keep_locked(c, "the custodian's card was pulled" BY_CARD);
    return call_record(c, EVENT_LOCK, OUTCOME_OK, NULL, 0, "the card was pulled", err);
}

status op_lock(call *c, UNUSED error *err)
{
    lock_and_keep_locked(c, "it was locked with bursar lock" BY_CARD);
    return STATUS_OK;
}
