#include "service/upkeep.h"

#include "core/engine/refusals.h"
#include "core/keys/keyslots.h"
#include "service/journal.h"
#include "service/log.h"

enum { TPM_RETRY_MS = 3000 };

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

static void unlock_by_tpm(upkeep *u, vault *v)
{
    static const operation unlock = {"unlock", keyslots_open_unattended, ANYONE,
                                     WHILE_LOCKED | RECORDED | ALONE};
    error err;
    if (u->tpm_tried_at && llabs(clock_monotonic_ms() - u->tpm_tried_at) < TPM_RETRY_MS)
        return;
    status result = dispatch_own(v, &unlock, NULL, &err);
    u->tpm_tried_at = clock_monotonic_ms();
    u->tpm_may_unlock = result == STATUS_UNAVAILABLE;
    if (result == STATUS_OK)
        return;
    if (!text_equal(u->lock_reason.text, err.text))
        log_line("locked: %s", err.text);
    v->locked_because = u->lock_reason = err;
}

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

void upkeep_run(upkeep *u, batch *b)
{
    vault *v = b->v;
    error err;
    batch_commit(b);
    log_outage(u, v);
    vault_recover(v);
    u->tpm_may_unlock &= v->unlockings == 0 && v->state == VAULT_LOCKED;
    if (u->tpm_may_unlock && !vault_outage(v))
        unlock_by_tpm(u, v);
    bool users_have_changed = user_cache_refresh(v);
    if (dispatch_catch_up(v, &err) == STATUS_OK && !vault_outage(v)) {
        (void)refusals_record_counts(v, false, &err);
        if (v->state == VAULT_UNLOCKED)
            do_chores(u, v, users_have_changed);
    }
    u->unlockings = v->unlockings;
    batch_commit(b);
    journal_follow(v);
}

bool upkeep_is_due(const upkeep *u, const vault *v)
{
    return u->unlockings != v->unlockings;
}
