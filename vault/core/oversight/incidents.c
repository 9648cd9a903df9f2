#include "core/oversight/incidents.h"

#include "core/oversight/handlers.h"
#include "core/oversight/site_program.h"

#define WAITING "incident/" /* rows of TABLE_STATE */
#define RETRY_AFTER (5 * MINUTE)
enum { GLANCE_MS = 25, PATIENCE_MS = 10000, MOST_AT_ONCE = 4 };

typedef struct {
    task task;
    const char *program;
    row_key key;
    buffer row;
    const char *kind, *name, *failure; /* these and the message borrow from the row */
    span message;
    int64_t tried;
    status result;
    error err;
} delivery;

static const stored_field delivery_fields[] = {
    STORED(delivery, kind, "kind"),       STORED(delivery, name, "name"),
    STORED(delivery, message, "message"), STORED(delivery, tried, "tried", .as = FIELD_TIME),
    STORED(delivery, failure, "failure"), {0},
};

static void deliver(task *t)
{
    delivery *d = (delivery *)t;
    const char *const arguments[] = {d->program, d->kind, d->name, NULL};
    d->result = site_program_run(SITE_PROGRAM_SECONDS, arguments, 0, d->message, &d->err);
}

static status save(vault *v, delivery *d, const char *failure, error *err)
{
    d->tried = v->now;
    d->failure = failure;
    return store_put_fields(v->store, TABLE_STATE, d->key.text, delivery_fields, d, err);
}

static status note_outcome(task *t, call *c, error *err)
{
    delivery *d = (delivery *)t;
    bool delivered = d->result == STATUS_OK;
    TRY(call_record(c, EVENT_INCIDENT_NOTIFY, delivered ? OUTCOME_OK : OUTCOME_FAILED, d->name, 0,
                    delivered ? d->program : d->err.text, err));
    if (delivered || !store_has(c->v->store, TABLE_STATE, d->key.text))
        return store_delete(c->v->store, TABLE_STATE, d->key.text, err);
    return save(c->v, d, d->err.text, err);
}

static void release_delivery(task *t)
{
    buffer_free(&((delivery *)t)->row);
    free(t);
}

/* The task belongs to no connection, so it does not matter whether the reporter waits for it. */
static status try_delivery(vault *v, const row_key *key, buffer *row, error *err)
{
    TRY(buffer_check(row, err));
    AUTO(freep) delivery *d = malloc(sizeof *d);
    TRY(allocated(d, err));
    *d = (delivery){{deliver, note_outcome, release_delivery}, v->host->incident_program, *key};
    fields_read(delivery_fields, record_of(row), d);
    TRY(save(v, d, NULL, err));
    d->row = buffer_move(row);
    v->host->start_task(&TAKE(d)->task);
    return STATUS_OK;
}

static void add_member(buffer *json, const char *name, const char *text)
{
    if (!text)
        return;
    buffer_printf(json, ",\"%s\":", name);
    text_json(json, span_of_text(text));
}

static void put_message(call *c, int64_t number, const incident *what, buffer *row)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    size_t opened = put_open(row, "message", FIELD_BYTES);
    buffer_printf(row, "{\"incident\":%" PRId64, number);
    add_member(row, "time", time_text(c->v->now).text);
    add_member(row, "host", host);
    add_member(row, "vault", c->v->id);
    add_member(row, "kind", what->kind);
    add_member(row, "name", what->name);
    add_member(row, "owner", what->owner);
    add_member(row, "reported_by", c->actor);
    add_member(row, "reason", what->reason);
    buffer_add_text(row, "}\n");
    put_close(row, opened);
}

static void release_awaited(void *key)
{
    free(key);
}

status incident_report(call *c, const incident *what, error *err)
{
    BUFFER(row);
    int64_t number;
    if (!c->v->host->incident_program) {
        call_notice(c, "tell your incident response team now, 6.a(15)\n"
                       "the service has no incident_program to do that for you");
        return STATUS_OK;
    }
    TRY(vault_next_number(c->v, "incidents", &number, err));
    row_key *key = malloc(sizeof *key);
    TRY(allocated(key, err));
    *key = key_of(WAITING KEY_NUMBER, number);
    TRY(session_keep(c->session, release_awaited, key, err));
    put_text(&row, "kind", what->kind);
    put_text(&row, "name", what->name);
    put_message(c, number, what, &row);
    put_int(c->reply, "incident", number);
    return try_delivery(c->v, key, &row, err);
}

status caller_has_reported(call *c, error *err)
{
    if (session_kept(c->session, release_awaited))
        return STATUS_OK;
    return fail(err, STATUS_USAGE, "no incident was reported on this connection");
}

status op_incident_wait(call *c, error *err)
{
    BUFFER(row);
    const row_key *key = session_kept(c->session, release_awaited);
    TRY(store_get(c->v->store, TABLE_STATE, key->text, &row, err));
    const char *failure = record_text(record_of(&row), "failure");
    if (row.size > 0 && !failure && c->waited_ms < PATIENCE_MS)
        c->retry_ms = GLANCE_MS;
    put_flag(c->reply, "delivered", row.size == 0);
    put_text(c->reply, "failure", failure);
    return STATUS_OK;
}

status incidents_notify(call *c, error *err)
{
    vault *v = c->v;
    size_t started = 0;
    for (row_key key = {0}; v->host->incident_program && started < MOST_AT_ONCE &&
                            store_next(v->store, TABLE_STATE, WAITING, &key);) {
        BUFFER(row);
        TRY(store_get(v->store, TABLE_STATE, key.text, &row, err));
        if (llabs(v->now - record_int(record_of(&row), "tried", 0)) < RETRY_AFTER)
            continue;
        TRY(try_delivery(v, &key, &row, err));
        started++;
    }
    return STATUS_OK;
}

size_t incidents_undelivered(vault *v)
{
    return store_count(v->store, TABLE_STATE, WAITING);
}

status incidents_warn(call *c, UNUSED error *err)
{
    if (c->v->state == VAULT_UNLOCKED && incidents_undelivered(c->v) > 0)
        call_notice(c, "a report has yet to reach the incident team, 6.a(15)\n"
                       "see: bursar audit list --event incident.notify");
    return STATUS_OK;
}
