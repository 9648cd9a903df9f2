/* Follows one secret through the trail: how long each password lasted, 6.a(7), and whether each
 * release had an approval, 6.a(17). */
#include "audit/line_reader.h"
#include "audit/proof.h"
#include "base/bounds.h"
#include "base/file.h"
#include "evidence/events.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdarg.h>
#include <stdio.h>

/* Released trails hold these words, so they stay. */
#define FOR_STANDBY ", for the standby account"
#define SWAPS ", now serving "
#define RETURNS ", a return to the previous value"
#define NEEDS_ANOTHER "; a second officer has yet to sign"

enum { MOST_UNCOVERED_SHOWN = 100 };

typedef struct {
    int64_t sequence, time, request;
    const char *event, *detail, *by, *host;
    bool is_ok;
} entry;

static void history_free(proof_history *h)
{
    buffer_free(&h->changes);
    buffer_free(&h->exceptions);
    *h = (proof_history){0};
}

void proof_free(proof *p)
{
    FOR_EACH (r, p->requests) {
        buffer_free(&r->details);
        buffer_free(&r->words);
    }
    free(p->requests.each);
    buffer_free(&p->shown);
    buffer_free(&p->trail_files);
    history_free(&p->history);
}

void proof_line(buffer *text, const char *format, ...)
{
    AUTO(freep) char *line = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&line, format, arguments) < 0)
        line = NULL;
    va_end(arguments);
    text->failed |= !line;
    text_display(text, span_of_text(line ? line : ""), false);
    buffer_add_byte(text, '\n');
}

static proof_request *request_numbered(const proof *p, int64_t id)
{
    FOR_EACH (r, p->requests)
        if (r->id == id)
            return r;
    return NULL;
}

static bool is_in_force(const proof_request *r, int64_t time)
{
    return r->from && !r->is_short_of_signatures && r->from <= time && time <= r->until;
}

/* One waiver may take over from another. One for the vault only allows a setting, and so none of
 * those counts here. */
static bool is_waived(const proof *p, int64_t from, int64_t to)
{
    for (int64_t before = 0; from <= to && from != before;) {
        before = from;
        FOR_EACH (r, p->requests)
            if (r->waives_age && !r->is_for_vault && is_in_force(r, from))
                from = r->until + 1;
    }
    return from > to;
}

static void judge_age(proof *p, int64_t set, int64_t until)
{
    int64_t limit = set + CIRCULAR_DAYS * DAY;
    if (!set || until <= limit || text_equal(record_text(record_of(&p->shown), "kind"), "key"))
        return;
    bool waived = is_waived(p, limit, until);
    ++*(waived ? &p->history.waived : &p->history.late);
    proof_line(&p->history.exceptions, "6.a(7): the password of %s was overdue from %s to %s, %s",
               date_text(set).text, time_text(limit).text, time_text(until).text,
               waived ? "under a waiver" : "not all of it under a waiver of this secret");
}

/* A password that returns keeps its age, and one that rests as the standby goes on ageing. */
static void follow_value(proof *p, const entry *e)
{
    proof_history *h = &p->history;
    int64_t served = h->served_since, other = h->other_since;
    if (strstr(e->detail, FOR_STANDBY)) {
        judge_age(p, h->has_two ? other : 0, e->time);
        h->other_since = e->time;
        h->has_two = true;
    } else if (event_is(e->event, EVENT_ROLLBACK) || strstr(e->detail, RETURNS)) {
        judge_age(p, h->has_two ? 0 : served, e->time);
        h->served_since = other;
        h->other_since = served;
    } else {
        bool swaps = strstr(e->detail, SWAPS) != NULL;
        judge_age(p, !swaps ? served : h->has_two ? other : 0, e->time);
        h->has_two |= swaps;
        h->served_since = e->time;
        h->other_since = swaps || !h->has_two ? served : other;
    }
}

static void note_change(proof *p, const entry *e)
{
    proof_line(&p->history.changes, "%s  record %" PRId64 "  %s by %s%s%s", time_text(e->time).text,
               e->sequence, e->event, e->by, e->detail[0] ? ": " : "", e->detail);
}

static void take_value(proof *p, const entry *e)
{
    proof_history *h = &p->history;
    bool is_put = event_is(e->event, EVENT_PUT);
    if (is_put &&
        (text_equal(e->detail, "version 1") || text_equal(e->detail, "version 1, imported")))
        h->first_record = e->sequence;
    if (is_put && !strstr(e->detail, FOR_STANDBY) && h->last_change &&
        e->time - h->last_change < DAY) {
        h->hasty++;
        proof_line(&h->exceptions,
                   "6.a(7): in record %" PRId64 ", %s changed it within a day of the change before",
                   e->sequence, e->by);
    }
    h->last_change = e->time;
    follow_value(p, e);
    note_change(p, e);
}

static void take_release(proof *p, const entry *e, int64_t *count)
{
    proof_history *h = &p->history;
    proof_request *r = request_numbered(p, e->request);
    ++*count;
    h->on_members += e->host != NULL;
    if (r && !r->is_waiver && is_in_force(r, e->time))
        r->releases++;
    else if (++h->uncovered <= MOST_UNCOVERED_SHOWN)
        proof_line(&h->exceptions,
                   "6.a(17): record %" PRId64 " (%s%s%s at %s) has no approval then in force",
                   e->sequence, e->event, e->host ? " on " : "", e->host ? e->host : "",
                   time_text(e->time).text);
}

static int64_t *count_of_releases(proof_history *h, const char *event)
{
    if (event_is(event, EVENT_GET))
        return &h->fetches;
    if (event_is(event, EVENT_EMERGENCY_GET))
        return &h->to_people;
    return event_is(event, EVENT_ROTATION_BEGIN) || event_is(event, EVENT_ROTATION_STAGE) ||
                   event_is(event, EVENT_ROTATION_VERIFY)
               ? &h->to_hooks
               : NULL;
}

/* An account may have the secret's name. */
static bool is_other_change(const entry *e)
{
    if (event_is(e->event, EVENT_COMPROMISED))
        return text_has_at(span_of_text(e->detail), 0, "secret");
    return event_is(e->event, EVENT_FIELDS) || event_is(e->event, EVENT_TRANSFER);
}

static void take_entry(proof *p, const entry *e)
{
    proof_history *h = &p->history;
    int64_t *releases = count_of_releases(h, e->event);
    h->records++;
    if (!e->is_ok) {
        h->refusals += releases != NULL;
        if (event_is(e->event, EVENT_ROTATION_ABANDON) ||
            strstr(e->detail, "refused by the target"))
            note_change(p, e);
    } else if (releases) {
        take_release(p, e, releases);
    } else if (e->host) {
        return; /* only the authority changes a secret */
    } else if (event_is(e->event, EVENT_REMOVE)) {
        history_free(h);
    } else if (event_is(e->event, EVENT_PUT) || event_is(e->event, EVENT_ROLLBACK) ||
               event_is(e->event, EVENT_ROTATION_COMMIT)) {
        take_value(p, e);
    } else if (event_is(e->event, EVENT_STANDBY_DROP)) {
        judge_age(p, h->has_two ? h->other_since : 0, e->time);
        h->has_two = false;
        h->other_since = 0;
        note_change(p, e);
    } else if (is_other_change(e)) {
        note_change(p, e);
    }
}

static const char *text_in(const json_t *object, const char *name, const char *otherwise)
{
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : otherwise;
}

/* An approval of several secrets has only one of them as its subject. */
static status take_line(proof *p, span line, bool is_named, error *err)
{
    AUTO(json_decrefp) json_t *object = json_loadb((const char *)line.data, line.size, 0, NULL);
    entry e = {.sequence = json_integer_value(json_object_get(object, "sequence")),
               .request = json_integer_value(json_object_get(object, "request")),
               .event = text_in(object, "event", ""),
               .detail = text_in(object, "detail", ""),
               .by = text_in(object, "actor", text_in(object, "user", "the service")),
               .host = text_in(object, "host", NULL),
               .is_ok = text_equal(text_in(object, "outcome", NULL), "ok")};
    TRY(time_parse(text_in(object, "time", ""), &e.time, err));
    proof_request *r = request_numbered(p, e.request);
    if (r && e.is_ok && !e.host && event_is(e.event, EVENT_APPROVE))
        r->is_short_of_signatures = strstr(e.detail, NEEDS_ANOTHER) != NULL;
    if (is_named)
        take_entry(p, &e);
    return STATUS_OK;
}

/* JSON escapes every quote within a text, so these can only match a whole field. */
static bool holds(span line, const char *wanted)
{
    return line.size > 0 && memmem(line.data, line.size, wanted, strlen(wanted));
}

status proof_read_trail(proof *p, const char *path, int extract, error *err)
{
    AUTO(line_reader_close) line_reader lines = {.fd = -1};
    BUFFER(copied);
    phrase subject = phrase_of("\"subject\":\"%s\"", p->name);
    TRY(line_reader_open(&lines, path, err));
    for (bool found = true; found;) {
        span line;
        TRY(line_reader_next(&lines, &line, &found, err));
        bool is_named = found && holds(line, subject.text);
        if (is_named || (found && holds(line, "\"event\":\"approve\"")))
            TRY(take_line(p, line, is_named, err));
        if (is_named) {
            buffer_add(&copied, line);
            buffer_add_byte(&copied, '\n');
        }
        if (!found || copied.size > 64 * KIB) {
            TRY(buffer_check(&copied, err));
            TRY(fd_write_all(extract, buffer_span(&copied), "the secret's records", err));
            buffer_truncate(&copied, 0);
        }
    }
    return STATUS_OK;
}

/* Where the record of a change is archived, the service's word must do. */
void proof_conclude(proof *p)
{
    record shown = record_of(&p->shown);
    const proof_history *h = &p->history;
    judge_age(p, h->served_since ? h->served_since : record_int(shown, "changed", 0), p->end.time);
    if (record_has(shown, "standby"))
        judge_age(p, record_int(shown, "standby_changed", 0), p->end.time);
}

bool proof_is_complete(const proof *p)
{
    return p->history.first_record > 0 && p->failing == 0;
}
