#include "core/oversight/notifications.h"

#include "core/engine/requests.h"
#include "core/hosts/fleet.h"
#include "core/oversight/handlers.h"
#include "core/oversight/outbox.h"

/* Rows of TABLE_STATE. The second is followed by the approval's key in TABLE_ENDINGS. */
#define DROPPED_ROW "events-dropped"
#define ENDING_TOLD "ending-told/"

/* Part of the queue is kept for emergencies and reports, so that no flood of requests hides one. */
#define ORDINARY_ROOM (LIMIT_EVENTS - LIMIT_EVENTS / 10)

typedef struct {
    vault *v;
    size_t waiting;
    bool has_counted;
} teller;

static bool has_room(teller *t, bool is_urgent)
{
    if (!t->has_counted)
        t->waiting = outbox_size(t->v, OUTBOX_EVENTS);
    t->has_counted = true;
    return t->waiting < (is_urgent ? LIMIT_EVENTS : ORDINARY_ROOM);
}

static status count_dropped(vault *v, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, DROPPED_ROW, &row, err));
    int64_t count = record_int(record_of(&row), "count", 0);
    buffer_truncate(&row, 0);
    put_int(&row, "count", count + 1);
    return store_put(v->store, TABLE_STATE, DROPPED_ROW, &row, err);
}

static status tell(teller *t, const char *event, const char *subject, const buffer *details,
                   bool is_urgent, error *err)
{
    BUFFER(fields);
    int64_t number;
    TRY(buffer_check(details, err));
    if (!has_room(t, is_urgent))
        return count_dropped(t->v, err);
    t->waiting++;
    TRY(vault_next_number(t->v, "events", &number, err));
    put_text(&fields, "event", event);
    put_int(&fields, "number", number);
    letter_put_origin(t->v, &fields);
    buffer_add(&fields, buffer_span(details));
    TRY(buffer_check(&fields, err));
    letter what = {event, subject, record_int(record_of(details), "request", 0),
                   record_of(&fields)};
    return outbox_add(t->v, OUTBOX_EVENTS, number, &what, err);
}

/* Names, numbers and times alone: a reason or a script may hold anything. */
static status tell_of_request(teller *t, const char *event, const request *r, error *err)
{
    BUFFER(details);
    field signer;
    const char *officer = NULL;
    for (record rest = r->signatures; record_next(&rest, &signer);)
        officer = record_text(signer.inner, "officer");
    put_int(&details, "request", r->id);
    put_text(&details, "kind", r->kind->name);
    put_text(&details, "subject", r->subject);
    put_text(&details, "asked_by", r->asked_by[0] ? r->asked_by : NULL);
    put_text(&details, "job", r->job);
    put_text(&details, "ticket", r->ticket);
    put_time(&details, "until", r->until);
    put_text(&details, "officer",
             r->closing.fields.size > 0 ? record_text(r->closing, "officer") : officer);
    return tell(t, event, r->subject, &details, r->kind == &emergency_request, err);
}

static phrase event_of_state(const request *r)
{
    if (r->state == REQUEST_PENDING)
        return phrase_of("request.signed");
    if (r->state == REQUEST_DONE && r->closing.fields.size == 0) /* took effect when signed */
        return phrase_of("request.approved");
    if (r->state == REQUEST_DONE && r->kind == &emergency_request)
        return phrase_of("emergency.released");
    return phrase_of("request.%s", request_state_name(r->state));
}

static status follow_request(teller *t, size_t change, const char *key, error *err)
{
    REQUEST(r);
    store *s = t->v->store;
    TRY(request_load(t->v, strtoll(key, NULL, 10), &r, err));
    bool is_signed = r.signatures.fields.size > 0;
    /* A restore carries its own request, signed, into the restored store. */
    if (store_change_creates(s, change) && !is_signed)
        TRY(tell_of_request(t, "request.filed", &r, err));
    if (store_change_stands(s, change) && (is_signed || r.state != REQUEST_PENDING))
        TRY(tell_of_request(t, event_of_state(&r).text, &r, err));
    return STATUS_OK;
}

static status follow_report(teller *t, size_t change, const char *key, error *err)
{
    BUFFER(row);
    BUFFER(details);
    TRY(store_get(t->v->store, TABLE_REPORTS, key, &row, err));
    record report = record_of(&row);
    bool is_earlier_edition = !text_equal(key, record_text(report, "date"));
    if (!store_change_stands(t->v->store, change) || is_earlier_edition ||
        record_has(report, "sign_off") || record_int(report, "need_action", 0) == 0)
        return STATUS_OK;
    put_text(&details, "date", key);
    put_int(&details, "need_action", record_int(report, "need_action", 0));
    return tell(t, "report.needs_action", key, &details, true, err);
}

/* A member of a fleet holds copies of approvals, of which its authority tells. */
static bool tells_of_rows(vault *v)
{
    return v->host->event_program && fleet_role_of(v) != FLEET_MEMBER;
}

/* Waits until the queue is half empty, so that one event counts all that an outage cost. */
static status tell_of_dropped(teller *t, error *err)
{
    BUFFER(count);
    if (!store_has(t->v->store, TABLE_STATE, DROPPED_ROW) || !has_room(t, false) ||
        t->waiting > LIMIT_EVENTS / 2)
        return STATUS_OK;
    TRY(store_get(t->v->store, TABLE_STATE, DROPPED_ROW, &count, err));
    TRY(tell(t, "events.dropped", "vault", &count, true, err));
    return store_delete(t->v->store, TABLE_STATE, DROPPED_ROW, err);
}

status notifications_before_commit(vault *v, error *err)
{
    teller t = {v};
    size_t changes = store_change_count(v->store);
    if (changes == 0 || !tells_of_rows(v))
        return STATUS_OK;
    for (size_t i = 0; i < changes; i++) {
        row_key key;
        table_id where = store_change(v->store, i, &key);
        if (where == TABLE_REQUESTS && store_has(v->store, where, key.text))
            TRY(follow_request(&t, i, key.text, err));
        else if (where == TABLE_REPORTS)
            TRY(follow_report(&t, i, key.text, err));
    }
    return STATUS_OK;
}

static status tell_of_ending(teller *t, const char *ending, int64_t id, error *err)
{
    REQUEST(r);
    row_key told = key_of(ENDING_TOLD "%s", ending);
    if (store_has(t->v->store, TABLE_STATE, told.text) || !has_room(t, false))
        return STATUS_OK;
    TRY(request_load(t->v, id, &r, err));
    if (r.state != REQUEST_APPROVED || r.kind == &emergency_request ||
        r.kind->form == suspension_form)
        return STATUS_OK;
    TRY(tell_of_request(t, "request.ending", &r, err));
    return store_put(t->v->store, TABLE_STATE, told.text, &(buffer){0}, err);
}

status notifications_chore(call *c, error *err)
{
    teller t = {c->v};
    store *s = c->v->store;
    char *slash;
    if (!tells_of_rows(c->v))
        return STATUS_OK;
    TRY(tell_of_dropped(&t, err));
    for (row_key told = {0}; store_next(s, TABLE_STATE, ENDING_TOLD, &told);)
        if (!store_has(s, TABLE_ENDINGS, &told.text[strlen(ENDING_TOLD)]))
            TRY(store_delete(s, TABLE_STATE, told.text, err));
    for (row_key key = {0}; store_next(s, TABLE_ENDINGS, "", &key) &&
                            strtoll(key.text, &slash, 10) - c->v->now <= DAYS_OF_NOTICE * DAY;)
        TRY(tell_of_ending(&t, key.text, strtoll(slash + 1, NULL, 10), err));
    return STATUS_OK;
}

static status tell_of_lock(const vault *v, error *err)
{
    BUFFER(fields);
    letter what = {"vault.locked", "vault"};
    put_text(&fields, "event", what.kind);
    letter_put_origin(v, &fields);
    put_text(&fields, "reason", v->locked_because.text);
    TRY(buffer_check(&fields, err));
    what.fields = record_of(&fields);
    return outbox_add_unstored(OUTBOX_EVENTS, &what, err);
}

void notifications_after_commit(vault *v)
{
    static bool lock_is_told;
    error ignored;
    if (v->host->event_program)
        lock_is_told =
            v->state == VAULT_LOCKED && (lock_is_told || tell_of_lock(v, &ignored) == STATUS_OK);
    outboxes_send(v);
}

status notifications_warn(call *c, UNUSED error *err)
{
    if (outbox_is_failing(OUTBOX_EVENTS))
        call_notice(c, "event_program has failed, and events wait for it\n"
                       "see why with: bursar audit list --event event.notify");
    if (c->v->host->event_program && store_has(c->v->store, TABLE_STATE, DROPPED_ROW))
        call_notice(c, "too many events waited for event_program, and some were dropped\n"
                       "see what waits for an officer with: bursar requests");
    return STATUS_OK;
}
