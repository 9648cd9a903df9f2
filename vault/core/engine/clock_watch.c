#include "core/engine/clock_watch.h"

#include "core/engine/trail_chain.h"

#include <time.h>

#define JUMP_AHEAD DAY
#define JUMP_BACK (10 * MINUTE)
#define STEP_BACK 5 /* seconds; less is the noise of time keeping */

typedef enum { CLOCK_STEADY, CLOCK_AHEAD, CLOCK_BEHIND } clock_state;

struct clock_watch {
    int64_t booted; /* when the machine started, by the clock that is believed */
    clock_state state;
    error words;
};

static int64_t seconds_since_boot(void)
{
    struct timespec since = {0};
    clock_gettime(CLOCK_BOOTTIME, &since);
    return since.tv_sec;
}

status clock_watch_new(vault *v, error *err)
{
    v->clock = calloc(1, sizeof *v->clock);
    TRY(allocated(v->clock, err));
    v->clock->booted = v->now - seconds_since_boot();
    return STATUS_OK;
}

static status record_change(vault *v, int64_t from, int64_t to, error *err)
{
    phrase detail = phrase_of("the clock went %s from %s to %s", to < from ? "back" : "ahead",
                              time_text(from).text, time_text(to).text);
    return audit_append(
        v,
        &(trail_entry){.time = v->now,
                       .event = event_name(to < from ? EVENT_CLOCK_BACK : EVENT_CLOCK_AHEAD),
                       .outcome = OUTCOME_FAILED,
                       .uid = NO_UID,
                       .detail = detail.text},
        err);
}

void clock_watch_tick(vault *v)
{
    struct clock_watch *watch = v->clock;
    int64_t since_boot = seconds_since_boot();
    int64_t shown = clock_now();
    int64_t expected = watch->booted + since_boot > v->now ? watch->booted + since_boot : v->now;
    clock_state before = watch->state;
    error ignored;

    watch->state = shown > expected + JUMP_AHEAD  ? CLOCK_AHEAD
                   : shown < expected - JUMP_BACK ? CLOCK_BEHIND
                                                  : CLOCK_STEADY;
    v->now = watch->state == CLOCK_STEADY ? shown : expected;
    if (watch->state == CLOCK_STEADY)
        watch->booted = shown - since_boot;
    else
        error_set(&watch->words,
                  "the clock has jumped %s: it shows %s, and %s was expected\n"
                  "correct it, or restart the service if it is right",
                  watch->state == CLOCK_AHEAD ? "ahead" : "back", time_text(shown).text,
                  time_text(expected).text);
    if (watch->state == CLOCK_STEADY ? shown < expected - STEP_BACK : watch->state != before)
        (void)record_change(v, expected, shown, &ignored);
}

status clock_watch_unlock(vault *v, error *err)
{
    int64_t latest = store_head_of(v->store)->time;
    return v->now < latest - STEP_BACK ? record_change(v, latest, v->now, err) : STATUS_OK;
}

const char *clock_watch_outage(const vault *v)
{
    return v->clock->state == CLOCK_AHEAD ? v->clock->words.text : NULL;
}

const char *clock_watch_warning(const vault *v)
{
    return v->clock->state == CLOCK_BEHIND ? v->clock->words.text : NULL;
}
