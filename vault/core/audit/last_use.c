#include "core/audit/last_use.h"

#include "core/audit/trail_scan.h"
#include "core/engine/restore_state.h"
#include "core/engine/slice.h"
#include "core/fleet/database_password.h"
#include "core/hosts/hosts.h"
#include "core/owners/handlers.h"

#include <search.h>

#define MARK_ROW "use-mark"

enum {
    MOST_IN_HAND = 50000,
    WORTH_A_COMMIT = 1000, /* records that said nothing new; fewer are read again */
    LOOK_AGAIN_MS = 5,
    TELL_PROGRESS_MS = 250,
};

static const stored_field mark_fields[] = {
    STORED(use_mark, through, "through"),
    STORED(use_mark, known_from, "known_from", .as = FIELD_TIME),
    STORED(use_mark, restored, "restored", .as = FIELD_TIME),
    STORED(use_mark, slices, "slices"),
    {0},
};

typedef struct use {
    struct use *next;
    int64_t approval, time;
    const char *secret, *host; /* follow the struct; the host is empty for this one */
} use;

typedef struct {
    trail_scan scan;
    int64_t began_ms;
    use_mark mark;
    bool has_news, has_gap, is_read;
    int64_t database_given;
    void *tree; /* libc's, of the uses in hand */
    use *in_hand;
    size_t count;
} use_round;

static struct {
    bool is_running;
    after_round then;
    int64_t noted_up_to_ms; /* when the latest whole round began */
    int64_t done, total;
    error failure; /* of a round that ended at failed_ms */
    int64_t failed_ms;
} rounds;

bool request_is_for_job(const request *r)
{
    return r->kind == &job_request || r->kind == &rotation_request;
}

int64_t request_approved_at(const request *r)
{
    field signer;
    int64_t time = 0;
    for (record rest = r->signatures; record_next(&rest, &signer);)
        time = record_int(signer.inner, "time", 0);
    return time;
}

/* Under the secret's own prefix, so that the rows go when it does. */
static row_key use_prefix(int64_t secret_id)
{
    return secret_key(&(secret){.id = secret_id}, "used/");
}

static row_key use_key(int64_t secret_id, int64_t approval)
{
    return key_of("%s" KEY_NUMBER, use_prefix(secret_id).text, approval);
}

static status read_time(vault *v, const row_key *key, int64_t *time, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_VALUES, key->text, &row, err));
    *time = record_int(record_of(&row), "time", 0);
    return STATUS_OK;
}

status last_use_under(vault *v, int64_t secret_id, int64_t approval, int64_t *time, error *err)
{
    row_key key = use_key(secret_id, approval);
    return read_time(v, &key, time, err);
}

status last_use_of_secret(vault *v, const secret *s, int64_t *time, error *err)
{
    *time = 0;
    for (row_key key = {0}; store_next(v->store, TABLE_VALUES, use_prefix(s->id).text, &key);) {
        int64_t one;
        TRY(read_time(v, &key, &one, err));
        *time = one > *time ? one : *time;
    }
    return STATUS_OK;
}

status last_use_mark(vault *v, use_mark *mark, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, MARK_ROW, &row, err));
    *mark = (use_mark){0};
    fields_read(mark_fields, record_of(&row), mark);
    return STATUS_OK;
}

static int compare_uses(const void *left, const void *right)
{
    const use *a = left;
    const use *b = right;
    if (a->approval != b->approval)
        return a->approval > b->approval ? 1 : -1;
    int by_secret = strcmp(a->secret, b->secret);
    return by_secret ? by_secret : strcmp(a->host, b->host);
}

static status gather(use_round *r, const trail_entry *e, error *err)
{
    use wanted = {r->in_hand, e->request, e->time, e->subject, e->host ? e->host : ""};
    use **known = tfind(&wanted, &r->tree, compare_uses);
    if (known) {
        (*known)->time = e->time > (*known)->time ? e->time : (*known)->time;
        return STATUS_OK;
    }
    size_t secret_size = strlen(wanted.secret) + 1;
    size_t host_size = strlen(wanted.host) + 1;
    AUTO(freep) use *made = malloc(sizeof *made + secret_size + host_size);
    TRY(allocated(made, err));
    *made = wanted;
    made->secret = memcpy(&made[1], wanted.secret, secret_size);
    made->host = memcpy((char *)&made[1] + secret_size, wanted.host, host_size);
    if (!tsearch(made, &r->tree, compare_uses))
        return fail_memory(err);
    r->in_hand = TAKE(made);
    r->scan.stop = ++r->count >= MOST_IN_HAND;
    return STATUS_OK;
}

static bool is_use(const trail_entry *e)
{
    return (event_is(e->event, EVENT_GET) || event_is(e->event, EVENT_ROTATION_BEGIN)) &&
           e->subject && strlen(e->subject) <= LIMIT_NAME;
}

/* A record that fails its check counts for nothing, or editing one would keep an approval alive. */
static status take_record(trail_scan *scan, const trail_entry *e, error *err)
{
    use_round *r = (use_round *)scan;
    scan->ended = e->sequence >= scan->head.sequence;
    if (!trail_scan_is_intact(scan, e))
        return STATUS_OK;
    if (r->has_gap && !e->host) {
        r->mark.known_from = r->database_given = e->time;
        r->has_gap = false;
        r->has_news = true;
    }
    if (e->outcome != OUTCOME_OK)
        return STATUS_OK;
    if (!e->host && event_is(e->event, EVENT_RESTORE)) {
        r->mark.restored = e->time;
        r->has_news = true;
    }
    /* So the stored mark is never as far behind as an archive can reach. */
    r->has_news |= event_is(e->event, EVENT_REPORT_PREPARE);
    if (database_password_was_given(e))
        r->database_given = e->time;
    return is_use(e) ? gather(r, e, err) : STATUS_OK;
}

/* 0 unless the approval names the secret, which still exists. A member can write any record, but
 * speaks only for its own approvals. */
static int64_t secret_used(vault *v, const use *u)
{
    REQUEST(r);
    TERMS(job, t);
    secret s;
    error damaged; /* status reports such a row, and it must not stop the rest */
    if (request_load(v, u->approval, &r, &damaged) != STATUS_OK || !request_is_for_job(&r) ||
        terms_read(&t.head, r.statement, &damaged) != STATUS_OK)
        return 0;
    if (u->host[0] && r.state == REQUEST_APPROVED && !host_is_covered(v, u->host, r.id))
        return 0;
    FOR_EACH (named, t.secrets)
        if (text_equal(named->name, u->secret))
            return secret_of_term(v, named, &s, &damaged) == STATUS_OK ? s.id : 0;
    return 0;
}

static status note(use_round *r, vault *v, const use *u, error *err)
{
    BUFFER(row);
    int64_t time = u->time < v->now ? u->time : v->now;
    int64_t secret_id = secret_used(v, u);
    int64_t before;
    if (!secret_id ||
        (last_use_under(v, secret_id, u->approval, &before, err) == STATUS_OK && before >= time))
        return STATUS_OK;
    r->has_news = true;
    put_time(&row, "time", time);
    return store_put(v->store, TABLE_VALUES, use_key(secret_id, u->approval).text, &row, err);
}

static status note_some(use_round *r, vault *v, error *err)
{
    for (work_slice slice = slice_begin(); r->in_hand;) {
        use *u = r->in_hand;
        TRY(note(r, v, u, err));
        r->in_hand = u->next;
        r->count--;
        tdelete(u, &r->tree, compare_uses);
        free(u);
        if (slice_is_over(slice))
            break;
    }
    return STATUS_OK;
}

/* A commit can fail between two slices, and the mark must not then pass what it lost. */
static status store_slice(use_round *r, vault *v, error *err)
{
    use_mark stored;
    TRY(last_use_mark(v, &stored, err));
    if (stored.slices != r->mark.slices)
        return fail(err, STATUS_UNAVAILABLE, "a commit has failed");
    TRY(note_some(r, v, err));
    if (r->database_given)
        TRY(database_password_date(v, r->database_given, err));
    if (!r->in_hand)
        r->mark.through = r->is_read ? r->scan.head.sequence : r->scan.after;
    if (!r->has_news && r->mark.through - stored.through < WORTH_A_COMMIT)
        return STATUS_OK;
    r->has_news = false;
    r->mark.slices++;
    return store_put_fields(v->store, TABLE_STATE, MARK_ROW, mark_fields, &r->mark, err);
}

static status step(use_round *r, call *c, error *err)
{
    vault *v = c->v;
    if (vault_outage(v))
        return fail(err, STATUS_UNAVAILABLE, "the vault is degraded: %s", vault_outage(v));
    TRY(trail_scan_settle(c, &r->scan, err));
    bool was_storing = r->scan.most == 0;
    r->is_read |= r->scan.ended && !was_storing;
    bool stores = was_storing || r->is_read || r->count >= MOST_IN_HAND;
    if (stores)
        TRY(store_slice(r, v, err));
    if (r->is_read && !r->in_hand) {
        rounds.noted_up_to_ms = r->began_ms;
        return rounds.then ? TAKE(rounds.then)(c, &r->mark, err) : STATUS_OK;
    }
    /* Nothing more is read until all that is in hand has been stored. */
    r->scan.ended = stores && r->in_hand;
    r->scan.most = r->scan.ended ? 0 : TRAIL_STRETCH;
    rounds.done = r->scan.after - r->scan.anchor.last.sequence;
    trail_scan_go_on(c, &r->scan);
    return STATUS_OK;
}

static status advance(task *t, call *c, error *err)
{
    status result = step((use_round *)t, c, err);
    if (result != STATUS_OK) {
        error_prefix(err, "the use of approvals could not be noted");
        rounds.failure = *err;
        rounds.failed_ms = clock_monotonic_ms();
    }
    return result;
}

static void release(task *t)
{
    use_round *r = (use_round *)t;
    rounds.is_running = false;
    tdestroy(r->tree, free);
    trail_scan_free(&r->scan);
}

status last_use_follow(vault *v, after_round then, error *err)
{
    use_mark mark;
    trail_anchor anchor;
    rounds.then = then ? then : rounds.then;
    if (rounds.is_running || restore_outage(v))
        return STATUS_OK;
    TRY(last_use_mark(v, &mark, err));
    TRY(audit_anchor(v, &anchor, err));
    NEW(use_round, r,
        {.scan = {.task = {.finish = advance, .release = release},
                  .visit = take_record,
                  .after = mark.through,
                  .most = TRAIL_STRETCH,
                  .ended = mark.through >= audit_head(v).sequence},
         .began_ms = clock_monotonic_ms(),
         .mark = mark,
         .has_gap = mark.through < anchor.last.sequence});
    rounds.is_running = true;
    rounds.done = 0;
    rounds.total = audit_head(v).sequence - anchor.last.sequence;
    return trail_scan_start_alone(v, &r->scan, err);
}

status last_use_await(call *c, bool *is_noted, error *err)
{
    int64_t arrived_ms = record_int(c->arguments, "since", c->arrived);
    if (arrived_ms > clock_monotonic_ms())
        return fail(err, STATUS_USAGE, "\"since\" is not from an earlier reply");
    *is_noted = rounds.noted_up_to_ms >= arrived_ms;
    if (*is_noted)
        return STATUS_OK;
    if (rounds.failed_ms >= arrived_ms)
        return fail(err, STATUS_UNAVAILABLE, "%s", rounds.failure.text);
    if (c->waited_ms < TELL_PROGRESS_MS || !rounds.is_running) {
        c->retry_ms = LOOK_AGAIN_MS;
        return last_use_follow(c->v, NULL, err);
    }
    put_flag(c->reply, "again", true);
    put_int(c->reply, "since", arrived_ms);
    put_int(c->reply, "done", rounds.done);
    put_int(c->reply, "total", rounds.total);
    return STATUS_OK;
}
