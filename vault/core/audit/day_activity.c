#include "core/audit/day_activity.h"

#include "base/clock.h"

#include <inttypes.h>
#include <search.h>

/* The normal range of one account's failed logins. */
enum { FAILURES_IN_A_DAY = 2, FAILURES_IN_A_WEEK = 5, HOURS = 24 };

typedef enum { IF_OK = 1, IF_NOT_OK = 2, ALWAYS = IF_OK | IF_NOT_OK } event_condition;

/* Events that are exceptions by themselves. Without words, the record's detail says it all. */
static const struct {
    event_id event;
    event_condition when;
    finding_kind kind;
    const char *words;
} exceptions[] = {
    {EVENT_GET, IF_NOT_OK, FINDING_REFUSED_FETCH},
    {EVENT_REFUSALS, ALWAYS, FINDING_REFUSED_FETCH},
    {EVENT_TRAIL_CUT, ALWAYS, FINDING_TRAIL},
    {EVENT_OVERFLOW, ALWAYS, FINDING_TRAIL, "while the vault was locked"},
    {EVENT_FLEET_SILENT, ALWAYS, FINDING_HOST},
    {EVENT_FLEET_CHAIN, ALWAYS, FINDING_HOST},
    {EVENT_FLEET_TAKE, IF_NOT_OK, FINDING_HOST},
    {EVENT_FLEET_VERIFY, IF_NOT_OK, FINDING_HOST},
    {EVENT_FLEET_RESEND, ALWAYS, FINDING_HOST},
    {EVENT_FLEET_LOCKED, ALWAYS, FINDING_HOST},
    {EVENT_FLEET_REOPEN, IF_NOT_OK, FINDING_HOST},
    {EVENT_FLEET_REOPEN, IF_OK, FINDING_RECOVERY, "rescued after an update"},
    {EVENT_FLEET_REPLACED, IF_OK, FINDING_RECOVERY, "a new machine took the host's place"},
    {EVENT_FLEET_REMOVE, IF_OK, FINDING_CHANGE, "the host was removed"},
    {EVENT_COMPROMISED, IF_OK, FINDING_COMPROMISE, "reported as compromised"},
    {EVENT_INCIDENT_NOTIFY, IF_NOT_OK, FINDING_COMPROMISE, "the incident team was not told"},
    {EVENT_EMERGENCY_GET, IF_OK, FINDING_EMERGENCY, "released to a person"},
    {EVENT_EMERGENCY_GET, IF_NOT_OK, FINDING_REFUSED_FETCH, "an emergency release was refused"},
    {EVENT_CARD_REVOKED, IF_OK, FINDING_CARD, "the card is revoked"},
    {EVENT_ISSUER, IF_OK, FINDING_CHANGE, "the issuers were changed"},
    {EVENT_RECOVER, IF_OK, FINDING_RECOVERY, "recovered by a custodian"},
    {EVENT_RESTORE, IF_OK, FINDING_RECOVERY, "the vault was restored from a backup"},
    {EVENT_ACCOUNT_LOCKED, ALWAYS, FINDING_LOCK_OUT},
    {EVENT_LOGIN_FIND, IF_NOT_OK, FINDING_FAILED_LOGINS, "turned away before the PIN"},
    {EVENT_LOGIN_BEGIN, IF_NOT_OK, FINDING_FAILED_LOGINS, "turned away before the PIN"},
    {EVENT_CLOCK_BACK, ALWAYS, FINDING_CLOCK},
    {EVENT_CLOCK_ACCEPT, IF_OK, FINDING_CLOCK, "the clock was accepted"},
    {EVENT_CLOCK_AHEAD, ALWAYS, FINDING_CLOCK},
    {EVENT_CHANGE_EARLY, IF_OK, FINDING_CHANGED_TWICE},
    {EVENT_CHANGE_EXCUSED, IF_OK, FINDING_CHANGE},
    {EVENT_REQUEST_IDLE, IF_OK, FINDING_LAPSING},
    {EVENT_ACCOUNT_IDLE, ALWAYS, FINDING_CHANGE, "disabled"},
    {EVENT_USER_RESET, IF_OK, FINDING_CHANGE, "the account was reset"},
    {EVENT_PIN_UNBLOCK, IF_OK, FINDING_CHANGE, "the PIN was unblocked"},
    {EVENT_PIN_FOREIGN, IF_OK, FINDING_CHANGE, "the PIN was changed outside Bursar"},
    {EVENT_SETTING, IF_OK, FINDING_CHANGE, "the setting was changed"},
    {EVENT_KEYSLOT_REMOVE, IF_OK, FINDING_CHANGE, "a keyslot was removed"},
    {EVENT_KEYSLOT_SUSPENDED, IF_OK, FINDING_CHANGE, "the TPM slot was suspended"},
    {EVENT_KEYSLOT_RESUMED, IF_OK, FINDING_CHANGE, "the TPM slot's suspension ended"},
    {EVENT_BACKUP_MOVED, IF_OK, FINDING_CHANGE, "a replaced store was moved into a backup file"},
    {EVENT_AUDIT_ARCHIVE, IF_OK, FINDING_CHANGE, "the trail was archived"},
    {EVENT_ROTATION_ABANDON, IF_NOT_OK, FINDING_CHANGE, "a rotation failed"},
    {EVENT_ROTATION_VERDICT, IF_NOT_OK, FINDING_CHANGE, "a verification failed"},
    {EVENT_REPORT_SEND, IF_NOT_OK, FINDING_CHANGE, "the report could not be handed over"},
};

/* Of an approval or of a name. Only ones that exist get into the records that are counted here. */
typedef struct {
    int64_t approval;
    const char *name; /* follows the struct */
    bool was_used;
    int64_t failures, failures_in_week;
    int64_t uid, first, last; /* of the day's failures */
} tally;

typedef struct {
    int64_t fetches, refusals, others;
} hour_counts;

struct day_activity {
    int64_t day, reported;
    findings *found;
    habits *habits;
    void *tallies; /* a tree of libc's */
    int64_t records, logins;
    hour_counts hours[HOURS];
};

status day_activity_new(int64_t day, int64_t reported, findings *found, day_activity **made,
                        error *err)
{
    *made = calloc(1, sizeof **made);
    if (!*made)
        return fail_memory(err);
    **made = (day_activity){.day = day, .reported = reported, .found = found};
    return habits_new(day, &(*made)->habits, err);
}

void day_activity_free(day_activity *a)
{
    habits_freep(&a->habits);
    tdestroy(a->tallies, free);
    free(a);
}

static int compare_tallies(const void *left, const void *right)
{
    const tally *a = left;
    const tally *b = right;
    if (a->approval != b->approval)
        return a->approval > b->approval ? 1 : -1;
    return strcmp(a->name, b->name);
}

static tally *find_tally(const day_activity *a, int64_t approval, const char *name)
{
    tally **known =
        tfind(&(tally){.approval = approval, .name = name}, &a->tallies, compare_tallies);
    return known ? *known : NULL;
}

static status tally_of(day_activity *a, int64_t approval, const char *name, tally **t, error *err)
{
    if ((*t = find_tally(a, approval, name)))
        return STATUS_OK;
    size_t size = strlen(name) + 1;
    AUTO(freep) tally *made = malloc(sizeof *made + size);
    TRY(allocated(made, err));
    *made = (tally){.approval = approval, .name = memcpy(&made[1], name, size)};
    if (!tsearch(made, &a->tallies, compare_tallies))
        return fail_memory(err);
    *t = TAKE(made);
    return STATUS_OK;
}

static status note_use(day_activity *a, int64_t approval, const char *name, error *err)
{
    tally *t;
    TRY(tally_of(a, approval, name, &t, err));
    t->was_used = true;
    return STATUS_OK;
}

static status note_failed_login(day_activity *a, const trail_entry *e, bool is_of_day, error *err)
{
    tally *t;
    TRY(tally_of(a, 0, e->subject, &t, err));
    t->failures_in_week += is_of_day || e->time >= a->day - 6 * DAY;
    if (is_of_day) {
        t->first = t->failures++ ? t->first : e->time;
        t->last = e->time;
        t->uid = e->uid;
    }
    return STATUS_OK;
}

static status note_history(day_activity *a, const trail_entry *e, bool is_of_day, error *err)
{
    bool is_login = !e->host && event_is(e->event, EVENT_LOGIN); /* a member has no accounts */
    if (!e->subject)
        return STATUS_OK;
    if (is_login && e->outcome != OUTCOME_OK)
        return note_failed_login(a, e, is_of_day, err);
    if (is_login)
        return note_use(a, 0, e->subject, err);
    if (e->outcome != OUTCOME_OK || !event_is(e->event, EVENT_GET))
        return STATUS_OK;
    habits_take(a->habits, e);
    TRY(note_use(a, e->request, "", err));
    return note_use(a, 0, e->subject, err);
}

/* One record may stand for many refusals: see refusals.h. */
static int64_t weight_of(const trail_entry *e)
{
    long long count =
        event_is(e->event, EVENT_REFUSALS) && e->detail ? strtoll(e->detail, NULL, 10) : 1;
    return count > 0 && count < INT32_MAX ? count : 1;
}

static void count_record(day_activity *a, const trail_entry *e)
{
    hour_counts *hour = &a->hours[(e->time % DAY + DAY) % DAY / HOUR];
    a->records++;
    if (e->outcome != OUTCOME_OK)
        hour->refusals += weight_of(e);
    else if (event_is(e->event, EVENT_GET))
        hour->fetches++;
    else
        hour->others++;
    a->logins += e->outcome == OUTCOME_OK && event_is(e->event, EVENT_LOGIN);
}

static status note_exception(day_activity *a, const trail_entry *e, error *err)
{
    event_condition met = e->outcome == OUTCOME_OK ? IF_OK : IF_NOT_OK;
    for (size_t i = 0; i < COUNT_OF(exceptions); i++) {
        if (!(exceptions[i].when & met) || !event_is(e->event, exceptions[i].event))
            continue;
        BUFFER(detail);
        finding found = finding_of_entry(exceptions[i].kind, e);
        found.count = weight_of(e);
        /* Without an account it was no login, but a locked vault or a wrong option. */
        if (found.kind == FINDING_FAILED_LOGINS && !e->subject)
            return STATUS_OK;
        if (event_is(e->event, EVENT_REFUSALS))
            found.detail = "refusals of any kind, too many to be recorded singly";
        if (exceptions[i].words) {
            buffer_printf(&detail, "%s%s%s", exceptions[i].words, e->detail ? ": " : "",
                          e->detail ? e->detail : "");
            TRY(buffer_check(&detail, err));
            found.detail = buffer_text(&detail);
        }
        return findings_add(a->found, found, err);
    }
    return STATUS_OK;
}

status day_activity_take(day_activity *a, const trail_entry *e, error *err)
{
    if (e->time >= a->day + DAY)
        return STATUS_OK;
    bool is_of_day = e->time >= a->day || e->sequence > a->reported;
    if (is_of_day || e->time >= a->day - HISTORY_DAYS * DAY)
        TRY(note_history(a, e, is_of_day, err));
    if (!is_of_day)
        return STATUS_OK;
    count_record(a, e);
    return note_exception(a, e, err);
}

typedef struct {
    findings *found;
    status result;
    error *err;
} judging;

static void judge_logins(const void *node, VISIT when, void *state)
{
    const tally *t = *(tally *const *)node;
    judging *court = state;
    bool by_day = t->failures > FAILURES_IN_A_DAY;
    if ((when != postorder && when != leaf) || court->result != STATUS_OK || t->failures == 0 ||
        (!by_day && t->failures_in_week <= FAILURES_IN_A_WEEK))
        return;
    phrase words =
        phrase_of("%" PRId64 " failed logins in %s, where up to %d are normal",
                  by_day ? t->failures : t->failures_in_week, by_day ? "a day" : "seven days",
                  by_day ? FAILURES_IN_A_DAY : FAILURES_IN_A_WEEK);
    court->result = findings_add(court->found,
                                 (finding){.kind = FINDING_FAILED_LOGINS,
                                           .subject = t->name,
                                           .uid = t->uid,
                                           .detail = words.text,
                                           .count = t->failures,
                                           .first = t->first,
                                           .last = t->last},
                                 court->err);
}

status day_activity_judge(day_activity *a, bool is_complete, error *err)
{
    judging court = {a->found, STATUS_OK, err};
    twalk_r(a->tallies, judge_logins, &court);
    TRY(court.result);
    return habits_judge(a->habits, is_complete, a->found, err);
}

bool day_activity_used_approval(const day_activity *a, int64_t id)
{
    return find_tally(a, id, "") != NULL;
}

bool day_activity_used_name(const day_activity *a, const char *name)
{
    const tally *t = find_tally(a, 0, name);
    return t && t->was_used;
}

void day_activity_put(const day_activity *a, buffer *report)
{
    hour_counts all = {0};
    for (const hour_counts *hour = a->hours; hour < a->hours + HOURS; hour++) {
        all.fetches += hour->fetches;
        all.refusals += hour->refusals;
    }
    put_int(report, "records", a->records);
    put_int(report, "fetches", all.fetches);
    put_int(report, "logins", a->logins);
    put_int(report, "refusals", all.refusals);
    size_t list = put_open(report, "hours", FIELD_LIST);
    for (const hour_counts *hour = a->hours; hour < a->hours + HOURS; hour++) {
        size_t opened = put_open(report, "", FIELD_RECORD);
        put_int(report, "fetches", hour->fetches);
        put_int(report, "refusals", hour->refusals);
        put_int(report, "others", hour->others);
        put_close(report, opened);
    }
    put_close(report, list);
}
