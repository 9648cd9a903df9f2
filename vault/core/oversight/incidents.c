#include "core/oversight/incidents.h"

#include "core/oversight/handlers.h"
#include "core/oversight/outbox.h"

enum { GLANCE_MS = 25, PATIENCE_MS = 10000 };

static void release_awaited(void *number)
{
    free(number);
}

status incident_report(call *c, const incident *what, error *err)
{
    BUFFER(fields);
    int64_t number;
    if (!c->v->host->incident_program) {
        call_notice(c, "tell your incident response team now, 6.a(15)\n"
                       "the service has no incident_program to do that for you");
        return STATUS_OK;
    }
    TRY(vault_next_number(c->v, "incidents", &number, err));
    NEW(int64_t, awaited, {number});
    TRY(session_keep(c->session, release_awaited, awaited, err));
    put_int(&fields, "incident", number);
    letter_put_origin(c->v, &fields);
    put_text(&fields, "kind", what->kind);
    put_text(&fields, "name", what->name);
    put_text(&fields, "owner", what->owner);
    put_text(&fields, "reported_by", c->actor);
    put_text(&fields, "reason", what->reason);
    TRY(buffer_check(&fields, err));
    put_int(c->reply, "incident", number);
    return outbox_add(c->v, OUTBOX_INCIDENTS, number,
                      &(letter){what->kind, what->name, .fields = record_of(&fields)}, err);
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
    const int64_t *number = session_kept(c->session, release_awaited);
    TRY(outbox_look_up(c->v, OUTBOX_INCIDENTS, *number, &row, err));
    const char *failure = record_text(record_of(&row), "failure");
    if (row.size > 0 && !failure && c->waited_ms < PATIENCE_MS)
        c->retry_ms = GLANCE_MS;
    put_flag(c->reply, "delivered", row.size == 0);
    put_text(c->reply, "failure", failure);
    return STATUS_OK;
}

size_t incidents_undelivered(vault *v)
{
    return outbox_size(v, OUTBOX_INCIDENTS);
}

status incidents_warn(call *c, UNUSED error *err)
{
    if (c->v->state == VAULT_UNLOCKED && incidents_undelivered(c->v) > 0)
        call_notice(c, "a report has yet to reach the incident team, 6.a(15)\n"
                       "see: bursar audit list --event incident.notify");
    return STATUS_OK;
}
