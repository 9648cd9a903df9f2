#include "core/engine/clock_watch.h"

#include "core/engine/trail_chain.h"

#include <time.h>

#define JUMP_AHEAD DAY
#define JUMP_BACK (10 * MINUTE)
#define STEP_BACK 5 /* seconds; less is the noise of time keeping */

#define EARLIEST 1704067200 /* 2024-01-01, before any release */

/* The latest commit's time may itself be wrong, by as much as the clock has leapt ahead: while the
 * service was stopped, or under it. A leap is believed once the vault has run on from it for a
 * week. */
#define DOUBT_ROW "clock-doubt"
#define DOUBT_LASTS (7 * DAY)

typedef enum { CLOCK_STEADY, CLOCK_AHEAD, CLOCK_BEHIND } clock_state;

struct clock_watch {
    int64_t booted; /* when the machine started, by the clock that is believed */
    clock_state state;
    bool has_opened; /* until then any clock is believed, as at a start */
    int64_t awaited; /* if set, the clock was behind this at the unlock, and may jump past it */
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

/* How far the vault's time, which is `time`, may be ahead of the true one. */
static status read_doubt(vault *v, int64_t time, int64_t *doubt, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, DOUBT_ROW, &row, err));
    bool has_ended = time - record_int(record_of(&row), "since", 0) >= DOUBT_LASTS;
    *doubt = has_ended ? 0 : record_int(record_of(&row), "seconds", 0);
    return STATUS_OK;
}

static status save_doubt(vault *v, int64_t doubt, int64_t since, error *err)
{
    BUFFER(row);
    put_int(&row, "seconds", doubt > 0 ? doubt : 0);
    put_time(&row, "since", since);
    return store_put(v->store, TABLE_STATE, DOUBT_ROW, &row, err);
}

/* Release 1 noted no leaps, so any of a vault's life under it may have been one. */
static status doubt_inherited_time(vault *v, int64_t latest, error *err)
{
    BUFFER(identity);
    if (store_has(v->store, TABLE_STATE, DOUBT_ROW))
        return STATUS_OK;
    TRY(store_get(v->store, TABLE_VAULT, "identity", &identity, err));
    return save_doubt(v, latest - record_int(record_of(&identity), "created", 0), latest, err);
}

static status note_leap(vault *v, int64_t from, int64_t to, error *err)
{
    int64_t doubt;
    if (llabs(to - from) <= JUMP_BACK || v->state != VAULT_UNLOCKED)
        return STATUS_OK;
    TRY(read_doubt(v, from, &doubt, err));
    return save_doubt(v, doubt + to - from, to, err);
}

static clock_state judge(const struct clock_watch *watch, int64_t shown, int64_t expected)
{
    if (!watch->has_opened)
        return CLOCK_STEADY;
    if (shown < expected - JUMP_BACK)
        return CLOCK_BEHIND;
    bool is_correction = watch->awaited && shown >= watch->awaited - JUMP_BACK;
    return shown > expected + JUMP_AHEAD && !is_correction ? CLOCK_AHEAD : CLOCK_STEADY;
}

static void distrust(vault *v, clock_state state, int64_t shown, int64_t expected)
{
    v->now = expected;
    v->clock->state = state;
    error_set(&v->clock->words,
              "the clock has jumped %s: it shows %s, and %s was expected\n"
              "correct it; if it is right, root runs: bursar clock accept",
              state == CLOCK_AHEAD ? "ahead" : "back", time_text(shown).text,
              time_text(expected).text);
}

static status believe(vault *v, int64_t shown, int64_t since_boot, int64_t expected, error *err)
{
    struct clock_watch *watch = v->clock;
    v->now = shown;
    watch->state = CLOCK_STEADY;
    watch->booted = shown - since_boot;
    watch->has_opened |= v->state == VAULT_UNLOCKED;
    if (shown >= watch->awaited - JUMP_BACK)
        watch->awaited = 0;
    return note_leap(v, expected, shown, err);
}

void clock_watch_tick(vault *v)
{
    struct clock_watch *watch = v->clock;
    int64_t since_boot = seconds_since_boot();
    int64_t shown = clock_now();
    int64_t expected = watch->booted + since_boot > v->now ? watch->booted + since_boot : v->now;
    clock_state before = watch->state;
    clock_state state = judge(watch, shown, expected);
    error ignored;
    if (state == CLOCK_STEADY)
        (void)believe(v, shown, since_boot, expected, &ignored);
    else
        distrust(v, state, shown, expected);
    if (state == CLOCK_STEADY ? shown < expected - STEP_BACK : state != before)
        (void)record_change(v, expected, shown, &ignored);
}

status clock_watch_unlock(vault *v, error *err)
{
    struct clock_watch *watch = v->clock;
    int64_t latest = store_head_of(v->store)->time;
    int64_t shown = v->now;
    int64_t doubt;
    watch->has_opened = true;
    TRY(doubt_inherited_time(v, latest, err));
    TRY(read_doubt(v, latest, &doubt, err));
    if (shown < latest - JUMP_BACK)
        watch->awaited = latest;
    if (shown < latest - doubt - JUMP_BACK) {
        watch->booted = latest - seconds_since_boot();
        distrust(v, CLOCK_BEHIND, shown, latest);
    }
    TRY(note_leap(v, latest, v->now, err));
    return shown < latest - STEP_BACK ? record_change(v, latest, shown, err) : STATUS_OK;
}

status clock_watch_create(vault *v, error *err)
{
    if (v->now >= EARLIEST)
        return save_doubt(v, 0, v->now, err);
    return fail(err, STATUS_UNAVAILABLE, "the clock shows %s\nset it first",
                time_text(v->now).text);
}

status op_clock_accept(call *c, error *err)
{
    vault *v = c->v;
    int64_t shown = clock_now();
    if (v->clock->state == CLOCK_STEADY) {
        c->unrecorded = true;
        call_notice(c, "the service goes by the clock already, which shows %s",
                    time_text(shown).text);
        return STATUS_OK;
    }
    call_detail(c, "%s, in place of %s", time_text(shown).text, time_text(v->now).text);
    call_notice(c, "the vault's time is now %s", c->detail);
    v->clock->awaited = 0;
    return believe(v, shown, seconds_since_boot(), v->now, err);
}

const char *clock_watch_outage(const vault *v)
{
    return v->clock->state == CLOCK_AHEAD ? v->clock->words.text : NULL;
}

const char *clock_watch_warning(const vault *v)
{
    return v->clock->state == CLOCK_BEHIND ? v->clock->words.text : NULL;
}
