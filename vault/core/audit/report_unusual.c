#include "core/audit/report_unusual.h"

#include "base/clock.h"

#include <inttypes.h>
#include <search.h>

enum {
    MOST_JOBS = 50000,
    MOST_PROGRAMS = 6,    /* that are told apart for one job */
    DAYS_FOR_A_HABIT = 3, /* with fetches, before anything can be unlike them */
    DAYS_FOR_HOURS = 5,
    DAYS_FOR_WEEKDAYS = 15,
    DAYS_FOR_SILENCE = 14, /* in a row */
    SURGE_FACTOR = 3,
    SURGE_AT_LEAST = 10, /* more than on the busiest day */
    WEEK = 7,
};

typedef struct {
    const char *path;
    bool is_old;
} program_use;

typedef struct {
    int64_t uid;
    const char *secret;
    const char *host, *host_user;       /* empty but for a fleet's member */
    uint32_t fetches[HISTORY_DAYS + 1]; /* by days before the report's */
    uint32_t old_hours, hours;          /* a bit for each */
    int64_t first, last, request;       /* on the report's day */
    program_use programs[MOST_PROGRAMS];
    bool has_more_programs;
} job;

/* Both trees are libc's. Texts are kept once, since many jobs share a program or a secret. */
struct habits {
    int64_t day;
    void *jobs;
    void *texts;
    size_t job_count, text_bytes;
    int64_t unjudged;
};

#define MOST_TEXT_BYTES ((size_t)16 << 20)

status habits_new(int64_t day, habits **made, error *err)
{
    *made = calloc(1, sizeof **made);
    if (!*made)
        return fail_memory(err);
    (*made)->day = day;
    return STATUS_OK;
}

void habits_free(habits *h)
{
    tdestroy(h->jobs, free);
    tdestroy(h->texts, free);
    free(h);
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(a, b);
}

static int compare_jobs(const void *left, const void *right)
{
    const job *a = left;
    const job *b = right;
    if (strcmp(a->host, b->host) != 0)
        return strcmp(a->host, b->host);
    return a->uid != b->uid ? (a->uid > b->uid) - (a->uid < b->uid) : strcmp(a->secret, b->secret);
}

/* These two give NULL when there is no more room. */
static const char *kept_text(habits *h, const char *text)
{
    char **known = tfind(text, &h->texts, compare_texts);
    if (known)
        return *known;
    char *copy = h->text_bytes < MOST_TEXT_BYTES ? strdup(text) : NULL;
    if (!copy || !tsearch(copy, &h->texts, compare_texts)) {
        free(copy);
        return NULL;
    }
    h->text_bytes += strlen(copy) + 4 * sizeof(void *);
    return copy;
}

static job *job_of(habits *h, const trail_entry *fetch)
{
    job wanted = {
        .uid = fetch->uid, .secret = fetch->subject, .host = fetch->host ? fetch->host : ""};
    job **known = tfind(&wanted, &h->jobs, compare_jobs);
    if (known)
        return *known;
    wanted.secret = h->job_count < MOST_JOBS ? kept_text(h, fetch->subject) : NULL;
    wanted.host = kept_text(h, wanted.host);
    wanted.host_user = kept_text(h, fetch->host_user ? fetch->host_user : "");
    job *made = wanted.secret && wanted.host ? malloc(sizeof *made) : NULL;
    if (!made)
        return NULL;
    *made = wanted;
    if (!tsearch(made, &h->jobs, compare_jobs)) {
        free(made);
        return NULL;
    }
    h->job_count++;
    return made;
}

static void note_program(habits *h, job *j, const char *path, bool is_old)
{
    for (program_use *use = j->programs; use < j->programs + MOST_PROGRAMS; use++) {
        if (!use->path)
            use->path = kept_text(h, path);
        if (text_equal(use->path, path)) {
            use->is_old |= is_old;
            return;
        }
    }
    j->has_more_programs |= is_old;
}

void habits_take(habits *h, const trail_entry *fetch)
{
    if (!fetch->subject || fetch->time < h->day - HISTORY_DAYS * DAY || fetch->time >= h->day + DAY)
        return;
    int64_t left = h->day + DAY - 1 - fetch->time;
    int64_t days_ago = left / DAY;
    job *j = job_of(h, fetch);
    if (!j) {
        h->unjudged++;
        return;
    }
    *(days_ago ? &j->old_hours : &j->hours) |= 1U << (23 - left % DAY / HOUR);
    if (fetch->program)
        note_program(h, j, fetch->program, days_ago > 0);
    if (j->fetches[days_ago]++ == 0 && days_ago == 0)
        j->first = fetch->time;
    if (days_ago == 0) {
        j->last = fetch->time;
        j->request = fetch->request;
    }
}

static int active_days(const job *j, int within, int every)
{
    int count = 0;
    for (int ago = every; ago <= within; ago += every)
        count += j->fetches[ago] > 0;
    return count;
}

/* Each rule gives the words for a departure, or none. */
typedef phrase (*habit_rule)(const job *j, finding *found);

static phrase surge(const job *j, UNUSED finding *found)
{
    uint64_t busiest = 0;
    for (int ago = 1; ago <= HISTORY_DAYS; ago++)
        busiest = j->fetches[ago] > busiest ? j->fetches[ago] : busiest;
    if (j->fetches[0] <= SURGE_FACTOR * busiest || j->fetches[0] < busiest + SURGE_AT_LEAST)
        return (phrase){0};
    return phrase_of("%" PRIu32 " fetches, where its busiest day had %" PRIu64, j->fetches[0],
                     busiest);
}

/* An hour either way is usual, which also allows for summer time. */
static phrase odd_hour(const job *j, UNUSED finding *found)
{
    uint32_t usual = j->old_hours;
    uint32_t odd = j->hours & ~(usual | usual << 1 | usual >> 1 | usual << 23 | usual >> 23);
    if (!odd || active_days(j, HISTORY_DAYS, 1) < DAYS_FOR_HOURS)
        return (phrase){0};
    return phrase_of("fetched in the hour from %02d:00, far from its usual hours",
                     __builtin_ctz(odd));
}

static phrase odd_weekday(const job *j, UNUSED finding *found)
{
    int weekdays_seen = 0;
    for (int ago = 1; ago < WEEK; ago++)
        weekdays_seen += j->fetches[ago + 2 * WEEK] > 0;
    /* A job that is younger than three weeks has not shown its week yet. */
    if (!j->fetches[0] || !weekdays_seen || active_days(j, HISTORY_DAYS, WEEK) > 0 ||
        active_days(j, HISTORY_DAYS, 1) < DAYS_FOR_WEEKDAYS)
        return (phrase){0};
    return phrase_of("fetched on a day of the week on which it never has");
}

static phrase new_program(const job *j, finding *found)
{
    bool has_old = false;
    for (const program_use *use = j->programs; use < j->programs + MOST_PROGRAMS; use++) {
        has_old |= use->is_old;
        if (use->path && !use->is_old && !found->program)
            found->program = use->path;
    }
    if (!found->program || !has_old || j->has_more_programs)
        return (phrase){0};
    return phrase_of("fetched by a program that it has not used before");
}

static phrase silence(const job *j, finding *found)
{
    if (j->fetches[0] || active_days(j, DAYS_FOR_SILENCE, 1) < DAYS_FOR_SILENCE)
        return (phrase){0};
    found->count = 1;
    return phrase_of("not fetched, after %d or more days in a row on which it was",
                     DAYS_FOR_SILENCE);
}

typedef struct {
    findings *found;
    bool is_complete;
    status result;
    error *err;
} judging;

static void judge_job(const void *node, VISIT when, void *state)
{
    static const habit_rule rules[] = {surge, odd_hour, odd_weekday, new_program, silence};
    const job *j = *(job *const *)node;
    judging *court = state;
    if ((when != postorder && when != leaf) || (!court->is_complete && !j->fetches[0]) ||
        active_days(j, HISTORY_DAYS, 1) < DAYS_FOR_A_HABIT)
        return;
    for (size_t i = 0; i < COUNT_OF(rules) && court->result == STATUS_OK; i++) {
        finding found = {.kind = FINDING_UNUSUAL,
                         .subject = j->secret,
                         .uid = j->uid,
                         .request = j->request,
                         .count = j->fetches[0],
                         .first = j->first,
                         .last = j->last,
                         .host = j->host[0] ? j->host : NULL,
                         .host_user = j->host_user};
        phrase words = rules[i](j, &found);
        found.detail = words.text;
        if (words.text[0])
            court->result = findings_add(court->found, found, court->err);
    }
}

status habits_judge(habits *h, bool is_complete, findings *found, error *err)
{
    judging court = {found, is_complete, STATUS_OK, err};
    phrase words =
        phrase_of("%" PRId64 " fetches were not compared: there are too many jobs", h->unjudged);
    if (h->unjudged)
        TRY(findings_add(
            found,
            (finding){
                .kind = FINDING_UNUSUAL, .uid = NO_UID, .detail = words.text, .count = h->unjudged},
            err));
    twalk_r(h->jobs, judge_job, &court);
    return court.result;
}
