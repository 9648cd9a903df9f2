#include "core/engine/refusals.h"

#include "core/engine/trail_chain.h"

enum { BURST = 200, MS_PER_RECORD = 5000, COUNT_WAITS_MS = 10000, USERS = 64 };

typedef struct {
    int64_t uid;
    int64_t spent_until; /* monotonic: each record adds MS_PER_RECORD */
    int64_t counted;
    int64_t counted_since;
} allowance;

/* The last allowance is shared by the users for whom there is no room. */
struct refusals {
    allowance users[USERS + 1];
};

status refusals_new(vault *v, error *err)
{
    v->refusals = calloc(1, sizeof *v->refusals);
    TRY(allocated(v->refusals, err));
    v->refusals->users[USERS].uid = NO_UID;
    return STATUS_OK;
}

static allowance *allowance_of(vault *v, uid_t uid, int64_t now)
{
    allowance *unused = NULL;
    for (allowance *a = v->refusals->users; a < v->refusals->users + USERS; a++) {
        if (a->uid == uid)
            return a;
        if (!unused && a->counted == 0 && a->spent_until <= now)
            unused = a;
    }
    if (unused)
        unused->uid = uid;
    return unused ? unused : &v->refusals->users[USERS];
}

void refusal_count(vault *v, uid_t uid)
{
    int64_t now = clock_monotonic_ms();
    allowance *a = allowance_of(v, uid, now);
    if (a->counted++ == 0)
        a->counted_since = now;
}

bool refusal_may_be_recorded(vault *v, uid_t uid)
{
    int64_t now = clock_monotonic_ms();
    allowance *a = allowance_of(v, uid, now);
    int64_t spent_until = (a->spent_until > now ? a->spent_until : now) + MS_PER_RECORD;
    if (spent_until - now > BURST * MS_PER_RECORD) {
        refusal_count(v, uid);
        return false;
    }
    a->spent_until = spent_until;
    return true;
}

status refusals_record_counts(vault *v, bool all, error *err)
{
    int64_t now = clock_monotonic_ms();
    for (allowance *a = v->refusals->users; a <= v->refusals->users + USERS; a++) {
        if (a->counted == 0 || (!all && llabs(now - a->counted_since) < COUNT_WAITS_MS))
            continue;
        phrase detail = phrase_of("%" PRId64 " more refusals, not recorded singly", a->counted);
        TRY(audit_append(v,
                         &(trail_entry){.time = v->now,
                                        .event = event_name(EVENT_REFUSALS),
                                        .outcome = OUTCOME_REFUSED,
                                        .uid = a->uid,
                                        .detail = detail.text},
                         err));
        a->counted = 0;
    }
    return STATUS_OK;
}
