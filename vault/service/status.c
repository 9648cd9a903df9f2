/* The answer to "status". */
#include "core/engine/clock_watch.h"
#include "core/engine/counter.h"
#include "core/engine/restore_state.h"
#include "core/hosts/halt.h"
#include "service/operations.h"

static handler *const status_parts[] = {
#define STATUS_PART(function) function,
#include "service/operations.def"
    NULL,
};

/* What is wrong with a vault that still serves, or NULL. */
static const char *impairment(vault *v)
{
    const char *damage = store_damage(v->store);
    return damage ? damage : counter_fault(v) ? counter_fault(v) : clock_watch_warning(v);
}

static void put_state(call *c, const char *state, const char *reason, bool serving)
{
    BUFFER(joined); /* an error has its advice on further lines, and a field has one line */
    for (span rest = span_of_text(reason), line; span_take_line(&rest, &line);) {
        buffer_add_text(&joined, joined.size ? "; " : "");
        buffer_add(&joined, line);
    }
    put_text(c->reply, "state", state);
    put_text(c->reply, "reason", joined.failed ? reason : buffer_text(&joined));
    put_flag(c->reply, "serving", serving);
}

status op_status(call *c, error *err)
{
    vault *v = c->v;
    size_t opened = put_open(c->reply, "vault", FIELD_RECORD);
    if (vault_outage(v))
        put_state(c, "degraded", vault_outage(v), false);
    else if (v->state == VAULT_UNINITIALIZED)
        put_state(c, "uninitialized", "no vault has been made yet: run bursar init", false);
    else if (v->state == VAULT_LOCKED)
        put_state(c, "locked", v->locked_because.text, false);
    else if (restore_outage(v))
        put_state(c, "degraded", restore_outage(v), false);
    else if (fleet_check_serving(v, err) != STATUS_OK)
        put_state(c, "degraded", err->text, false);
    else if (impairment(v))
        put_state(c, "degraded", impairment(v), true);
    else if (fleet_is_halted(v))
        put_state(c, "degraded", "it was restored, and no change reaches the fleet's hosts", true);
    else
        put_state(c, "unlocked", "fetches are being served", true);
    put_text(c->reply, "id", v->state == VAULT_UNINITIALIZED ? NULL : v->id);
    put_text(c->reply, "version", BURSAR_VERSION);

    /* A part that fails must not hide the state. */
    for (handler *const *part = status_parts; *part; part++) {
        size_t before = c->reply->size;
        if ((*part)(c, err) != STATUS_OK)
            buffer_truncate(c->reply, before);
    }
    put_close(c->reply, opened);
    return STATUS_OK;
}
