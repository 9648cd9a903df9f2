/* Who fetched a secret, and when. A job may have done so a million times, so the records are summed
 * up for each user, program, approval and version. */
#include "core/audit/handlers.h"
#include "core/audit/trail_scan.h"
#include "core/engine/user_database.h"
#include "core/oversight/compromise.h"

/* A page ends at either limit, and the client adds up the pages. */
enum { PAGE_GROUPS = 100, PAGE_RECORDS = 200000 };

typedef struct {
    int64_t uid;
    int64_t approval;
    int64_t version;
    char person[LIMIT_NAME + 1];    /* in an emergency */
    char host[LIMIT_HOST_NAME + 1]; /* of a fleet's member */
    user_name user;
    char *program;
    int64_t count;
    int64_t first;
    int64_t last;
} fetch_group;

typedef struct {
    trail_scan scan;
    secret s;
    bool from_start;
    bool incomplete; /* records from its lifetime may have been archived */
    fetch_group groups[PAGE_GROUPS];
    size_t group_count;
} tally;

/* The events in which a stored value leaves. The detail of each begins "version N". */
static const event_id releases[] = {EVENT_GET, EVENT_EMERGENCY_GET, EVENT_ROTATION_BEGIN,
                                    EVENT_ROTATION_VERIFY};

static bool is_release(const tally *t, const trail_entry *entry)
{
    if (entry->outcome != OUTCOME_OK || entry->time < t->s.created ||
        !text_equal(entry->subject, t->s.name))
        return false;
    for (size_t i = 0; i < COUNT_OF(releases); i++)
        if (event_is(entry->event, releases[i]))
            return true;
    return false;
}

static int64_t version_in(const char *detail)
{
    const char *space = detail ? strchr(detail, ' ') : NULL;
    return space ? strtoll(space, NULL, 10) : 0;
}

static fetch_group *group_for(tally *t, const trail_entry *entry)
{
    const char *program = entry->program ? entry->program : "";
    int64_t version = version_in(entry->detail);
    for (fetch_group *g = t->groups; g < t->groups + t->group_count; g++)
        if (g->uid == entry->uid && g->approval == entry->request && g->version == version &&
            text_equal(g->program, program) && text_equal(g->host, entry->host ? entry->host : ""))
            return g;
    fetch_group *added = &t->groups[t->group_count++];
    *added = (fetch_group){entry->uid, entry->request, version, .program = strdup(program),
                           .first = entry->time};
    TEXT_COPY(added->person, entry->actor);
    TEXT_COPY(added->host, entry->host);
    if (entry->host)
        TEXT_COPY(added->user.text, entry->host_user);
    else
        added->user = user_database_by_uid((uid_t)entry->uid, NULL).name;
    t->scan.stop = t->group_count == PAGE_GROUPS;
    return added->program ? added : NULL;
}

static status count_fetch(trail_scan *scan, const trail_entry *entry, error *err)
{
    tally *t = (tally *)scan;
    t->incomplete |= t->from_start && entry->sequence > 1 && entry->time >= t->s.created;
    t->from_start = false;
    if (!is_release(t, entry))
        return STATUS_OK;
    fetch_group *g = group_for(t, entry);
    TRY(allocated(g, err));
    g->count++;
    g->last = entry->time;
    return STATUS_OK;
}

static void put_group(buffer *reply, const fetch_group *g)
{
    size_t row = put_open(reply, "", FIELD_RECORD);
    size_t who = put_open(reply, "who", FIELD_RECORD);
    put_int(reply, "version", g->version);
    put_text(reply, "host", g->host[0] ? g->host : NULL);
    put_text(reply, "user", g->user.text);
    put_int(reply, "uid", g->uid);
    put_text(reply, "account", g->person[0] ? g->person : NULL);
    put_text(reply, "program", g->program[0] ? g->program : NULL);
    put_int(reply, "approval", g->approval);
    put_close(reply, who);
    put_int(reply, "fetches", g->count);
    put_time(reply, "first", g->first);
    put_time(reply, "last", g->last);
    put_close(reply, row);
}

static status answer(task *done, call *c, error *err)
{
    const tally *t = (const tally *)done;
    TRY(trail_scan_result(&t->scan, err));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (size_t i = 0; i < t->group_count; i++)
        put_group(c->reply, &t->groups[i]);
    put_close(c->reply, rows);
    put_text(c->reply, "next", t->scan.ended ? NULL : phrase_of("%" PRId64, t->scan.after).text);
    if (t->incomplete)
        call_notice(c, "older records have been archived: look there for earlier fetches");
    return STATUS_OK;
}

static void release_tally(task *done)
{
    tally *t = (tally *)done;
    for (size_t i = 0; i < t->group_count; i++)
        free(t->groups[i].program);
    trail_scan_free(&t->scan);
}

status op_compromised_fetches(call *c, error *err)
{
    const char *name;
    secret s;
    int64_t after;
    TRY(call_subject(c, "name", &name, err));
    TRY(compromise_load_secret(c, name, &s, err));
    if (!text_to_number(record_text_or(c->arguments, "after", "0"), INT64_MAX, &after))
        return fail(err, STATUS_USAGE, "a page begins after the number of a record");
    NEW(tally, t, {0});
    t->s = s;
    t->from_start = after == 0;
    t->scan = (trail_scan){.task = {.finish = answer, .release = release_tally},
                           .visit = count_fetch,
                           .after = after,
                           .most = PAGE_RECORDS};
    return trail_scan_start(c, &t->scan, err);
}
