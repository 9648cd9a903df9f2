#include "core/engine/call.h"

#include "base/shortage.h"
#include "core/engine/trail_chain.h"

#include <stdarg.h>
#include <stdio.h>

/* A page is short, because the loop serves nobody else while it is made. */
enum { PAGE_KEYS = 200 };
#define PAGE_BYTES (256 * KIB)

status session_keep(session *s, void (*release)(void *state), void *state, error *err)
{
    size_t at = COUNT_OF(s->kept);
    for (size_t i = 0; i < COUNT_OF(s->kept); i++) {
        if (s->kept[i].state && s->kept[i].release == release) {
            void *old = TAKE(s->kept[i].state);
            if (old != state)
                release(old);
        }
        at = s->kept[i].state ? at : i;
    }
    if (!state)
        return STATUS_OK;
    if (at == COUNT_OF(s->kept)) {
        release(state);
        return fail(err, STATUS_FAILED, "too much is under way on this connection");
    }
    s->kept[at].state = state;
    s->kept[at].release = release;
    return STATUS_OK;
}

void *session_kept(const session *s, void (*release)(void *state))
{
    for (size_t i = 0; i < COUNT_OF(s->kept); i++)
        if (s->kept[i].state && s->kept[i].release == release)
            return s->kept[i].state;
    return NULL;
}

bool session_is_empty(const session *s)
{
    for (size_t i = 0; i < COUNT_OF(s->kept); i++)
        if (s->kept[i].state)
            return false;
    return true;
}

void session_clear(session *s)
{
    for (size_t i = 0; i < COUNT_OF(s->kept); i++)
        if (s->kept[i].state)
            s->kept[i].release(s->kept[i].state);
    *s = (session){0};
}

void call_about(call *c, const char *subject, int64_t request)
{
    if (subject != c->subject)
        TEXT_COPY(c->subject, subject ? subject : "");
    c->request = request;
}

void call_detail(call *c, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(c->detail, sizeof c->detail, format, arguments);
    va_end(arguments);
}

void call_notice(call *c, const char *format, ...)
{
    error words;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    put_text(&c->notices, "", words.text);
}

status call_subject(call *c, const char *argument, const char **name, error *err)
{
    *name = record_text(c->arguments, argument);
    TRY(name_check(*name, "the name", err));
    call_about(c, *name, 0);
    return STATUS_OK;
}

status call_free_text(call *c, const char *argument, const char **text, error *err)
{
    *text = record_text(c->arguments, argument);
    return free_text_check(*text, phrase_of("the %s", argument).text, err);
}

static const char *unless_empty(const char *text)
{
    return text && text[0] ? text : NULL;
}

status call_record_as(call *c, const char *event, audit_outcome outcome, const char *subject,
                      int64_t request, const char *detail, error *err)
{
    const caller_job *job = c->who.job;
    const char *more = outcome != OUTCOME_OK   ? c->cause.text
                       : request == c->request ? c->filed.text
                                               : "";
    BUFFER(longer);
    if (more[0]) {
        buffer_printf(&longer, "%s%s%s", detail ? detail : "", unless_empty(detail) ? "; " : "",
                      more);
        TRY(buffer_check(&longer, err));
        detail = buffer_text(&longer);
    }
    const char *program = !job ? NULL : job->script.path[0] ? job->script.path : job->program.path;
    return audit_append(
        c->v,
        &(trail_entry){.time = c->v->now,
                       .event = event,
                       .outcome = outcome,
                       .uid = c->who.uid == NO_CALLER ? NO_UID : (int64_t)c->who.uid,
                       .actor = unless_empty(c->actor),
                       .subject = unless_empty(subject),
                       .request = request,
                       .program = unless_empty(program),
                       .detail = unless_empty(detail)},
        err);
}

status call_record(call *c, event_id event, audit_outcome outcome, const char *subject,
                   int64_t request, const char *detail, error *err)
{
    return call_record_as(c, event_name(event), outcome, subject, request, detail, err);
}

void call_forbid_rollback(call *c)
{
    c->forbids_rollback = true;
}

void call_lock_afterwards(call *c, const char *because)
{
    c->lock_because = because;
}

status call_doubt_refusal(const call *c, status verdict, error *err)
{
    if (verdict == STATUS_OK || verdict == STATUS_UNAVAILABLE || c->keep_changes || !c->arrived)
        return verdict;
    int cause =
        c->who.job && c->who.job->shortage ? c->who.job->shortage : shortage_since(c->arrived);
    if (!cause)
        return verdict;
    return fail(err, STATUS_UNAVAILABLE,
                "the service could not decide, for a failure of its own: %s\ntry again, or use "
                "--wait; it got as far as: %s",
                strerror(cause), err->text);
}

bool call_is_privileged(const call *c)
{
    return c->who.uid == 0 || c->who.uid == geteuid();
}

status caller_is_root(call *c, error *err)
{
    if (call_is_privileged(c))
        return STATUS_OK;
    return fail(err, STATUS_DENIED, "only root or the service's user may do this");
}

status caller_is_on_host(call *c, error *err)
{
    if (!record_has(c->arguments, "relayed"))
        return STATUS_OK;
    return fail(err, STATUS_DENIED, "a job runs on this host, and cannot ask through --via");
}

status call_list(call *c, table_id t, const char *prefix, row_describer describe, error *err)
{
    row_key key = key_of("%s", record_text_or(c->arguments, "after", ""));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    size_t keys = 0;
    bool more;
    while ((more = store_next(c->v->store, t, prefix, &key))) {
        SECRET(row);
        BUFFER(fields);
        TRY(store_get(c->v->store, t, key.text, &row, err));
        TRY(describe(c, key.text, record_of(&row), &fields, err));
        TRY(buffer_check(&fields, err));
        if (fields.size > 0)
            put_record(c->reply, "", record_of(&fields));
        if (++keys == PAGE_KEYS || c->reply->size > PAGE_BYTES)
            break;
    }
    put_close(c->reply, rows);
    put_text(c->reply, "next", more ? key.text : NULL);
    return STATUS_OK;
}
