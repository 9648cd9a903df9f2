/* A row for each secret of each approval in force. The command filters and renders them. */
#include "core/audit/handlers.h"
#include "core/audit/lapse.h"
#include "core/audit/last_use.h"
#include "core/engine/slice.h"
#include "core/hosts/hosts.h"

#define PAGE_BYTES (256 * KIB)

static void put_time_if_any(buffer *fields, const char *name, int64_t time)
{
    if (time)
        put_time(fields, name, time);
}

static void put_secret(vault *v, const secret *s, buffer *fields)
{
    put_text(fields, "secret", s->name);
    put_text(fields, "kind", secret_kind_name(s->kind));
    put_text(fields, "owner", s->owner);
    put_time(fields, "changed", s->current.changed);
    put_int(fields, "age_days",
            v->now > s->current.changed ? (v->now - s->current.changed) / DAY : 0);
    put_time_if_any(fields, "change_by", secret_expiry(v, s));
}

/* A host that was removed is left out, and so is a later one of its name. */
static void put_places(vault *v, const job_terms *t, buffer *fields)
{
    size_t list = put_open(fields, "hosts", FIELD_LIST);
    FOR_EACH (named, t->hosts)
        if (fleet_has(v, named_key(target_of_host(named->name).text, t->head.id)))
            put_text(fields, "", named->name);
    put_close(fields, list);
    list = put_open(fields, "groups", FIELD_LIST);
    FOR_EACH (group, t->groups)
        put_text(fields, "", group->name);
    put_close(fields, list);
}

static status describe_job(vault *v, const request *r, const job_terms *t, buffer *fields,
                           error *err)
{
    lapse_notice notice;
    field signer;
    TRY(lapse_notice_load(v, r->id, &notice, err));
    put_text(fields, "job", t->name);
    put_int(fields, "request", r->id);
    put_flag(fields, "rotates", t->rotates);
    if (job_is_for_hosts(t))
        put_places(v, t, fields);
    put_text(fields, "user", job_user(t));
    put_text(fields, "script", t->script.path);
    put_text(fields, "program", t->program.path);
    put_text(fields, "unit", t->unit);
    size_t officers = put_open(fields, "approved_by", FIELD_LIST);
    for (record rest = r->signatures; record_next(&rest, &signer);)
        put_text(fields, "", record_text(signer.inner, "officer"));
    put_close(fields, officers);
    put_time(fields, "approved", request_approved_at(r));
    put_time(fields, "expires", r->until);
    put_time_if_any(fields, "lapses", notice.lapses);
    return buffer_check(fields, err);
}

static status put_row(call *c, int64_t id, const buffer *job, const secret_term *named, error *err)
{
    secret s;
    int64_t used;
    TRY(secret_of_term(c->v, named, &s, err));
    if (s.id == 0)
        return STATUS_OK;
    TRY(last_use_under(c->v, s.id, id, &used, err));
    size_t row = put_open(c->reply, "", FIELD_RECORD);
    buffer_add(c->reply, buffer_span(job));
    put_secret(c->v, &s, c->reply);
    put_time_if_any(c->reply, "last_used", used);
    put_close(c->reply, row);
    return STATUS_OK;
}

typedef struct {
    work_slice slice;
    row_key key;
    size_t done; /* secrets of that request, if the page ended among them; else 0 */
} page;

static bool is_full(const call *c, const page *p)
{
    return slice_is_over(p->slice) || c->reply->size > PAGE_BYTES;
}

static status put_request(call *c, page *p, error *err)
{
    REQUEST(r);
    TERMS(job, t);
    BUFFER(job);
    const char *host = record_text(c->arguments, "host");
    size_t at = p->done;
    p->done = 0;
    TRY(request_load(c->v, strtoll(p->key.text, NULL, 10), &r, err));
    if (r.state != REQUEST_APPROVED || !request_is_for_job(&r) ||
        (host && !host_is_covered(c->v, host, r.id)))
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    TRY(describe_job(c->v, &r, &t, &job, err));
    while (at < t.secrets.count && p->done == 0) {
        TRY(put_row(c, r.id, &job, &t.secrets.each[at++], err));
        p->done = at < t.secrets.count && is_full(c, p) ? at : 0;
    }
    return STATUS_OK;
}

/* "after" is a request's key, a space, and the page's `done`. */
static status list_jobs(call *c, error *err)
{
    const char *after = record_text_or(c->arguments, "after", "");
    page p = {slice_begin(), word_of(after, 0), (size_t)number_of(after, 1)};
    bool more;
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    while ((more = p.done || store_next(c->v->store, TABLE_REQUESTS, "", &p.key))) {
        TRY(put_request(c, &p, err));
        if (is_full(c, &p))
            break;
    }
    put_close(c->reply, rows);
    put_text(c->reply, "next", more ? key_of("%s %zu", p.key.text, p.done).text : NULL);
    return STATUS_OK;
}

static status describe_jobless(call *c, const char *name, record row, buffer *fields, error *err)
{
    secret s;
    int64_t used;
    secret_from_row(c->v, name, row, &s);
    if (store_next(c->v->store, TABLE_GRANTS, secret_key(&s, "").text, &(row_key){0}))
        return STATUS_OK;
    TRY(last_use_of_secret(c->v, &s, &used, err));
    put_secret(c->v, &s, fields);
    put_time(fields, "created", s.created);
    put_time_if_any(fields, "last_used", used);
    return STATUS_OK;
}

static status prepare(call *c, error *err)
{
    const char *host = record_text(c->arguments, "host");
    use_mark mark;
    bool is_noted;
    HOST(h);
    if (host) {
        TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
        TRY(host_load_active(c->v, host, &h, err));
    }
    TRY(last_use_await(c, &is_noted, err));
    if (!is_noted)
        return STATUS_OK;
    TRY(last_use_mark(c->v, &mark, err));
    put_text(c->reply, "vault", c->v->id);
    put_time(c->reply, "prepared", c->v->now);
    if (mark.known_from)
        call_notice(c, "use before %s is not known: those records were archived",
                    date_text(mark.known_from).text);
    return STATUS_OK;
}

/* Without a "part", it waits until the latest use is noted. */
status op_inventory(call *c, error *err)
{
    const char *part = record_text(c->arguments, "part");
    if (text_equal(part, "jobless"))
        return call_list(c, TABLE_SECRETS, "", describe_jobless, err);
    return text_equal(part, "jobs") ? list_jobs(c, err) : prepare(c, err);
}
