/* The operation "forecast": one page of the open requests for jobs, each with its first refusal.
 * It is a task that comes back again and again, so that fetches are served between its slices. */
#include "core/engine/slice.h"
#include "core/hosts/fleet.h"
#include "core/oversight/handlers.h"
#include "service/forecast/handlers.h"
#include "service/forecast/members.h"

enum { PAGE_KEYS = 2000 };
#define PAGE_BYTES (128 * KIB)
#define FARTHEST (3653 * DAY)

typedef struct {
    task task;
    unsigned holders;
    int64_t last;
    bool is_member;
    row_key key;
    size_t keys;
    bool is_at_end;
    buffer rows;
    host_survey hosts;
    prospect current; /* its id is 0 between requests */
    bool awaits_files;
} walk;

static void add_row(walk *w, buffer *fields)
{
    if (fields->size > 0)
        put_record(&w->rows, "", record_of(fields));
    w->rows.failed |= fields->failed;
    prospect_free(&w->current);
}

static status take_next(call *c, walk *w, error *err)
{
    BUFFER(fields);
    vault *v = c->v;
    request *r = &w->current.r;
    row_key prefix = w->is_member ? member_approvals_prefix() : (row_key){0};
    w->keys++;
    w->is_at_end =
        !store_next(v->store, w->is_member ? TABLE_FLEET : TABLE_REQUESTS, prefix.text, &w->key);
    if (w->is_at_end)
        return STATUS_OK;
    int64_t id = strtoll(&w->key.text[strlen(prefix.text)], NULL, 10);
    if (store_has(v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text))
        TRY(request_load(v, id, r, err));

    if (r->id && r->state == REQUEST_APPROVED && r->kind->form == job_form) {
        TRY(prospect_begin(c, &w->current, err));
        w->awaits_files = prospect_has_files(&w->current);
        return STATUS_OK;
    }
    if (w->is_member) {
        TRY(member_put_ungranted(v, id, &fields, err));
    } else if (r->state == REQUEST_PENDING &&
               (r->kind->form == job_form || r->kind == &waiver_request)) {
        put_bytes(&fields, "statement", r->statement);
        put_flag(&fields, "pending", true);
        put_flag(&fields, "waiver", r->kind == &waiver_request);
    }
    add_row(w, &fields);
    return STATUS_OK;
}

/* It may have ended between two slices. */
static status conclude(call *c, walk *w, error *err)
{
    vault *v = c->v;
    BUFFER(fields);
    REQUEST(r);
    prospect *p = &w->current;
    if (p->described.is_elsewhere) {
        host_survey_apply(v, &w->hosts, p, w->last);
        TRY(host_survey_apply_old(c, &w->hosts, p, err));
    }
    TRY(request_load(v, p->r.id, &r, err));
    if (r.state == REQUEST_APPROVED) {
        put_bytes(&fields, "statement", r.statement);
        put_time(&fields, "ends", r.until);
        prospect_put(p, v->now, &fields);
    }
    add_row(w, &fields);
    return STATUS_OK;
}

static status step(call *c, walk *w, error *err)
{
    prospect *p = &w->current;
    w->last = w->last < c->v->now ? c->v->now : w->last;
    if (!p->r.id)
        return take_next(c, w, err);
    if (!prospect_is_done(p, c->v->now))
        return prospect_step(c, p, w->last, err);
    if (p->described.is_elsewhere && !w->hosts.is_done)
        return host_survey_step(c->v, &w->hosts, err);
    return conclude(c, w, err);
}

static bool page_is_whole(const walk *w)
{
    return !w->current.r.id && (w->is_at_end || w->keys >= PAGE_KEYS || w->rows.size > PAGE_BYTES);
}

static status go_on(task *t, call *c, error *err)
{
    walk *w = (walk *)t;
    work_slice turn = slice_begin();
    while (!page_is_whole(w)) {
        TRY(step(c, w, err));
        if (w->awaits_files || slice_is_over(turn)) {
            w->holders++;
            c->task = t;
            return STATUS_OK;
        }
    }
    TRY(buffer_check(&w->rows, err));
    put_list(c->reply, "rows", record_of(&w->rows));
    put_text(c->reply, "next", w->is_at_end ? NULL : w->key.text);
    put_time(c->reply, "now", c->v->now);
    put_time(c->reply, "until", w->last);
    put_flag(c->reply, "member", w->is_member);
    put_int(c->reply, "service_uid", geteuid());
    return STATUS_OK;
}

static void read_files(task *t)
{
    walk *w = (walk *)t;
    if (w->awaits_files)
        prospect_read_files(&w->current);
    w->awaits_files = false;
}

static void let_go(task *t)
{
    walk *w = (walk *)t;
    if (--w->holders > 0)
        return;
    prospect_free(&w->current);
    buffer_free(&w->hosts.troubled);
    buffer_free(&w->hosts.old);
    buffer_free(&w->rows);
    free(w);
}

/* "within" is a span from this service's clock, and "until" a time. */
static status read_last(const call *c, int64_t *last, error *err)
{
    int64_t now = c->v->now;
    int64_t within = record_int(c->arguments, "within", 0);
    int64_t until = record_int(c->arguments, "until", now);
    if (within < 0 || (until < now && !record_has(c->arguments, "after")))
        return fail(err, STATUS_USAGE, "--until is in the past: it is now %s", time_text(now).text);
    if (within > FARTHEST || until > now + FARTHEST)
        return fail(err, STATUS_USAGE, "--until is more than ten years away");
    *last = record_has(c->arguments, "until") ? until : now + within;
    return STATUS_OK;
}

status op_forecast(call *c, error *err)
{
    int64_t last;
    TRY(read_last(c, &last, err));
    NEW(walk, w,
        {{read_files, go_on, let_go},
         .holders = 1,
         .last = last,
         .is_member = fleet_role_of(c->v) == FLEET_MEMBER,
         .key = key_of("%s", record_text_or(c->arguments, "after", ""))});
    c->task = &w->task;
    return STATUS_OK;
}
