#include "service/upkeep.h"

#include "core/engine/refusals.h"
#include "core/keys/keyslots.h"
#include "core/keys/suspension.h"
#include "service/journal.h"
#include "service/log.h"
#include "service/reopening.h"

static const operation chores[] = {
#define CHORE(function) {"chore", function, ANYONE, IN_RESTORE},
#include "service/operations.def"
    {0},
};

static const operation user_chores[] = {
#define USER_CHORE(function) {"chore", function, ANYONE, IN_RESTORE},
#include "service/operations.def"
    {0},
};

static void log_outage(upkeep *u, const vault *v)
{
    const char *outage = vault_outage(v);
    if (outage && !u->is_out)
        log_line("degraded: %s", outage);
    if (!outage && u->is_out)
        log_line("no longer degraded");
    u->is_out = outage != NULL;
}

static void run_each(vault *v, const operation *chore)
{
    error err;
    for (; chore->run; chore++)
        if (dispatch_own(v, chore, NULL, &err) != STATUS_OK)
            log_line("%s", err.text);
}

static void do_chores(upkeep *u, vault *v, bool users_have_changed)
{
    if (users_have_changed) {
        run_each(v, user_chores);
        (void)user_cache_refresh(v); /* asks about those that are newly watched */
    }
    if (u->unlockings == v->unlockings && llabs(v->now - u->chores_done_at) < MINUTE)
        return;
    u->chores_done_at = v->now;
    run_each(v, chores);
}

static void log_settling(UNUSED vault *v, status result, const error *cause)
{
    static bool had_failed;
    if (result != STATUS_OK && !had_failed)
        log_line("the TPM slot's suspension waits: %s", cause->text);
    had_failed = result != STATUS_OK;
}

/* It replaces the root key, so it shares no commit, and it waits for no minute's round. */
static void settle_suspension(batch *b)
{
    static const operation settling = {"chore", suspension_settle, ANYONE, QUIET | ALONE,
                                       log_settling};
    if (!suspension_is_unsettled(b->v))
        return;
    batch_commit(b);
    (void)dispatch_own(b->v, &settling, NULL, &(error){0});
}

void upkeep_run(upkeep *u, batch *b)
{
    vault *v = b->v;
    error err;
    batch_commit(b);
    log_outage(u, v);
    vault_recover(v);
    reopening_run(v);
    bool users_have_changed = user_cache_refresh(v);
    if (dispatch_catch_up(v, &err) == STATUS_OK && !vault_outage(v)) {
        (void)refusals_record_counts(v, false, &err);
        settle_suspension(b);
        if (v->state == VAULT_UNLOCKED)
            do_chores(u, v, users_have_changed);
    }
    u->unlockings = v->unlockings;
    batch_commit(b);
    journal_follow(v);
}

void upkeep_reseal(vault *v)
{
    static const operation reseal = {"reseal", resealing_go_on, ANYONE, IN_RESTORE | QUIET | ALONE};
    error err;
    if (resealing_is_due(v) && dispatch_own(v, &reseal, NULL, &err) != STATUS_OK)
        log_line("rows could not be encrypted anew: %s", err.text);
}

bool upkeep_is_due(const upkeep *u, const vault *v)
{
    return u->unlockings != v->unlockings;
}
