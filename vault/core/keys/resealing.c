/* What follows a change of the root key: every row is sealed anew, between the fetches. */
#include "core/engine/counter.h"
#include "core/engine/slice.h"
#include "core/keys/handlers.h"
#include "core/keys/keyslots.h"
#include "store/rekey.h"

enum { PAUSE_MS = 1000, LOOK_AGAIN_MS = 10, TELL_PROGRESS_MS = 2000 };

static int64_t paused_until; /* monotonic */

bool resealing_is_due(const vault *v)
{
    return store_keeps_former_key(v->store) && !vault_outage(v) &&
           clock_monotonic_ms() >= paused_until;
}

/* A copy from before the end still holds the former key, so the counter voids it. */
status resealing_go_on(call *c, error *err)
{
    store *rows = c->v->store;
    work_slice slice = slice_begin();
    status result;
    bool pause;
    do
        result = store_reseal_next(rows, &pause, err);
    while (result == STATUS_OK && !pause && !slice_is_over(slice));
    if (result == STATUS_OK && !store_keeps_former_key(rows))
        call_forbid_rollback(c);
    else if (result != STATUS_OK || pause)
        paused_until = clock_monotonic_ms() + PAUSE_MS;
    return result;
}

status resealing_status(call *c, UNUSED error *err)
{
    if (store_keeps_former_key(c->v->store))
        call_notice(c, "the root key has been replaced, and rows are still being encrypted anew");
    return STATUS_OK;
}

static bool counter_is_moving(vault *v)
{
    return counter_is_bound(v) && !counter_fault(v) &&
           !counter_has_reached(v, store_head_of(v->store)->counter_wanted);
}

/* Answers once nothing is left under a former key, or else with "again" and what is left. */
status op_rekey_wait(call *c, UNUSED error *err)
{
    store *rows = c->v->store;
    bool is_left = store_keeps_former_key(rows) || store_log_lingers(rows);
    if (!is_left && !counter_is_moving(c->v))
        return STATUS_OK;
    if (c->waited_ms < TELL_PROGRESS_MS) {
        c->retry_ms = LOOK_AGAIN_MS;
        return STATUS_OK;
    }
    put_flag(c->reply, "again", true);
    put_int(c->reply, "left", (int64_t)store_rows_to_reseal(rows));
    put_text(c->reply, "hindrance",
             store_damage(rows)        ? store_damage(rows)
             : store_log_lingers(rows) ? "another program keeps a read of vault.db open"
                                       : NULL);
    return STATUS_OK;
}
