#include "core/oversight/outbox.h"

#include "base/json.h"
#include "core/oversight/site_program.h"

#define FIRST_PAUSE 5 /* seconds; it doubles with each failure */
#define LONGEST_PAUSE (5 * MINUTE)
enum { MOST_AT_ONCE = 4 };

typedef struct delivery delivery;

typedef struct {
    const char *prefix; /* of its rows in TABLE_STATE */
    event_id recorded_as;
    bool in_order; /* one at a time, and none passes one that fails */

    delivery *running[MOST_AT_ONCE];
    buffer unstored;  /* a row */
    buffer delivered; /* the latest message, in case a lock has kept its row from being deleted */
    bool is_failing;
    int64_t first_look, latest_look;
    uint64_t version_seen;
} queue;

static queue queues[OUTBOXES] = {
    [OUTBOX_INCIDENTS] = {"incident/", EVENT_INCIDENT_NOTIFY},
    [OUTBOX_EVENTS] = {"event/", EVENT_EVENT_NOTIFY, .in_order = true},
};

struct delivery {
    task task;
    queue *from;
    delivery **place;
    const char *program;
    row_key key; /* empty for the unstored row */
    buffer row;
    const char *kind, *name, *failure; /* these and the message borrow from the row */
    span message;
    int64_t request, tried, failures;
    bool is_delivered;
    error err;
};

static const stored_field delivery_fields[] = {
    STORED(delivery, kind, "kind"),
    STORED(delivery, name, "name"),
    STORED(delivery, message, "message"),
    STORED(delivery, request, "request", .unless_zero = true),
    STORED(delivery, tried, "tried", .as = FIELD_TIME),
    STORED(delivery, failures, "failures", .unless_zero = true),
    STORED(delivery, failure, "failure"),
    {0},
};

void letter_put_origin(const vault *v, buffer *fields)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    put_time(fields, "time", v->now);
    put_text(fields, "host", host);
    put_text(fields, "vault", v->id);
}

static row_key key_for(outbox which, int64_t number)
{
    return key_of("%s" KEY_NUMBER, queues[which].prefix, number);
}

static status write_row(const letter *what, buffer *row, error *err)
{
    BUFFER(json);
    json_add_record(&json, what->fields);
    buffer_add_text(&json, "\n");
    TRY(buffer_check(&json, err));
    delivery d = {.kind = what->kind,
                  .name = what->name,
                  .request = what->request,
                  .message = buffer_span(&json)};
    fields_write(delivery_fields, &d, row);
    return buffer_check(row, err);
}

status outbox_add(vault *v, outbox which, int64_t number, const letter *what, error *err)
{
    BUFFER(row);
    TRY(write_row(what, &row, err));
    return store_put(v->store, TABLE_STATE, key_for(which, number).text, &row, err);
}

status outbox_add_unstored(outbox which, const letter *what, error *err)
{
    BUFFER(row);
    TRY(write_row(what, &row, err));
    buffer_free(&queues[which].unstored);
    queues[which].unstored = buffer_move(&row);
    queues[which].latest_look = 0;
    return STATUS_OK;
}

static void deliver(task *t)
{
    delivery *d = (delivery *)t;
    const char *const arguments[] = {d->program, d->kind, d->name, NULL};
    if (!d->is_delivered)
        d->is_delivered =
            site_program_run(SITE_PROGRAM_SECONDS, arguments, 0, d->message, &d->err) == STATUS_OK;
}

static bool is_the_unstored(const delivery *d)
{
    return !d->key.text[0] &&
           span_equal(d->message, record_bytes(record_of(&d->from->unstored), "message"));
}

static status note_outcome(task *t, call *c, error *err)
{
    delivery *d = (delivery *)t;
    store *s = c->v->store;
    TRY(call_record(c, d->from->recorded_as, d->is_delivered ? OUTCOME_OK : OUTCOME_FAILED, d->name,
                    d->request, d->is_delivered ? d->program : d->err.text, err));
    if (d->is_delivered)
        return d->key.text[0] ? store_delete(s, TABLE_STATE, d->key.text, err) : STATUS_OK;
    d->tried = c->v->now;
    d->failures++;
    d->failure = d->err.text;
    if (is_the_unstored(d)) {
        buffer_free(&d->from->unstored);
        fields_write(delivery_fields, d, &d->from->unstored);
    } else if (store_has(s, TABLE_STATE, d->key.text)) {
        TRY(store_put_fields(s, TABLE_STATE, d->key.text, delivery_fields, d, err));
    }
    return STATUS_OK;
}

/* Unlike note_outcome(), this runs also if the vault was locked meanwhile. */
static void release_delivery(task *t)
{
    delivery *d = (delivery *)t;
    *d->place = NULL;
    d->from->is_failing = !d->is_delivered;
    if (d->is_delivered && is_the_unstored(d)) {
        buffer_free(&d->from->unstored);
    } else if (d->is_delivered && d->key.text[0]) {
        buffer_free(&d->from->delivered);
        buffer_add(&d->from->delivered, d->message);
    }
    buffer_free(&d->row);
    free(d);
}

/* A start of the service is reason to try again, since its configuration may have been mended. */
static bool is_due(const queue *q, record row, int64_t now)
{
    int64_t tried = record_int(row, "tried", 0);
    int64_t failures = record_int(row, "failures", 0);
    int64_t pause = FIRST_PAUSE;
    for (int64_t i = 1; i < failures && pause < LONGEST_PAUSE; i++)
        pause = 2 * pause < LONGEST_PAUSE ? 2 * pause : LONGEST_PAUSE;
    return failures == 0 || (tried < q->first_look && now >= q->first_look) ||
           llabs(now - tried) >= pause;
}

static delivery **free_place(queue *q)
{
    for (size_t i = 0; i < (q->in_order ? 1 : MOST_AT_ONCE); i++)
        if (!q->running[i])
            return &q->running[i];
    return NULL;
}

static bool is_running(const queue *q, const row_key *key)
{
    for (size_t i = 0; i < MOST_AT_ONCE; i++)
        if (q->running[i] && text_equal(q->running[i]->key.text, key->text))
            return true;
    return false;
}

/* Without memory it does nothing, and the next look tries again. */
static void start_if_due(vault *v, queue *q, const char *program, const row_key *key, record row)
{
    BUFFER(copy);
    delivery **place = free_place(q);
    if (!place || is_running(q, key) || !is_due(q, row, v->now))
        return;
    buffer_add(&copy, row.fields);
    delivery *d = *place = copy.failed ? NULL : malloc(sizeof *d);
    if (!d)
        return;
    *d = (delivery){{deliver, note_outcome, release_delivery}, q, place, program, *key};
    d->row = buffer_move(&copy);
    fields_read(delivery_fields, record_of(&d->row), d);
    d->is_delivered = span_equal(d->message, buffer_span(&q->delivered));
    v->host->start_task(&d->task);
}

/* It is called after each round of fetches, and so looks only after a change, or once a second. */
static void send_from(vault *v, queue *q, const char *program)
{
    uint64_t version = store_version(v->store, TABLE_STATE);
    if (!program || (q->latest_look == v->now && q->version_seen == version) || !free_place(q))
        return;
    q->first_look = q->first_look ? q->first_look : v->now;
    q->latest_look = v->now;
    q->version_seen = version;
    if (q->unstored.size > 0) {
        start_if_due(v, q, program, &(row_key){0}, record_of(&q->unstored));
        return;
    }
    for (row_key key = {0}; free_place(q) && store_next(v->store, TABLE_STATE, q->prefix, &key);) {
        BUFFER(row);
        /* A damaged row shows in `status`, and holds up no other. */
        if (store_get(v->store, TABLE_STATE, key.text, &row, &(error){0}) != STATUS_OK)
            continue;
        start_if_due(v, q, program, &key, record_of(&row));
        if (q->in_order)
            return;
    }
}

void outboxes_send(vault *v)
{
    if (vault_outage(v)) /* the outcome could not be stored */
        return;
    send_from(v, &queues[OUTBOX_INCIDENTS], v->host->incident_program);
    send_from(v, &queues[OUTBOX_EVENTS], v->host->event_program);
}

size_t outbox_size(vault *v, outbox which)
{
    return store_count(v->store, TABLE_STATE, queues[which].prefix);
}

bool outbox_is_failing(outbox which)
{
    return queues[which].is_failing;
}

status outbox_look_up(vault *v, outbox which, int64_t number, buffer *row, error *err)
{
    return store_get(v->store, TABLE_STATE, key_for(which, number).text, row, err);
}
