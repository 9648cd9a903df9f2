#include "core/fleet/courier.h"

#include "core/engine/restore_state.h"
#include "core/engine/unix_user.h"
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/fleet/rescue.h"

static void courier_free(void *state)
{
    free(state);
}

courier *courier_of(call *c)
{
    return session_kept(c->session, courier_free);
}

status caller_is_courier(call *c, error *err)
{
    if (courier_of(c))
        return STATUS_OK;
    return fail(err, STATUS_DENIED, "this is only for the fleet's courier");
}

status courier_keep_database(call *c, error *err)
{
    SECRET(row);
    const char *database;
    TRY(call_free_text(c, "database", &database, err));
    put_text(&row, "database", database);
    put_text(&row, "password", record_text(c->arguments, "password"));
    return fleet_put(c->v, key_of(DATABASE_ROW), &row, err);
}

void courier_hand_over(call *c, const char *host, const buffer *parcel)
{
    size_t opened = put_open(c->reply, "", FIELD_RECORD);
    put_text(c->reply, "host", host);
    put_bytes(c->reply, "parcel", buffer_span(parcel));
    put_close(c->reply, opened);
}

status caller_may_carry(call *c, error *err)
{
    if (call_is_privileged(c) ||
        (text_equal(unix_user_name(c, c->who.uid).text, COURIER_USER) && !c->retry_ms))
        return STATUS_OK;
    return fail(err, STATUS_DENIED,
                "only " COURIER_USER ", root or the service's user may run the courier");
}

/* A courier waits for a vault that has yet to join, or is locked and cannot plead. That is worth no
 * record. */
static status check_ready(call *c, error *err)
{
    c->unrecorded = true;
    if (vault_outage(c->v))
        return fail(err, STATUS_UNAVAILABLE, "the vault is degraded: %s", vault_outage(c->v));
    if (c->v->state == VAULT_LOCKED)
        return rescue_introduce(c, err);
    if (restore_outage(c->v))
        return fail(err, STATUS_UNAVAILABLE, "%s", restore_outage(c->v));
    if (fleet_role_of(c->v) == FLEET_NONE)
        return fail(err, STATUS_UNAVAILABLE, "this host is in no fleet\nsee: bursar fleet --help");
    return STATUS_OK;
}

static status introduce_authority(call *c, bool is_new, error *err)
{
    size_t opened = put_open(c->reply, "charter", FIELD_BYTES);
    TRY(charter_write(c->v, c->reply, err));
    put_close(c->reply, opened);
    return is_new ? authority_begin_run(c->v, err) : STATUS_OK;
}

static status introduce_member(call *c, error *err)
{
    MEMBER(m);
    TRY(member_load(c->v, &m, err));
    put_text(c->reply, "host", m.name);
    return STATUS_OK;
}

static status introduce(call *c, bool is_new, error *err)
{
    SECRET(row);
    TRY(fleet_get(c->v, key_of(DATABASE_ROW), &row, err));
    buffer_add(c->reply, buffer_span(&row));
    return fleet_role_of(c->v) == FLEET_AUTHORITY ? introduce_authority(c, is_new, err)
                                                  : introduce_member(c, err);
}

/* Sent before each attempt to connect. A member then owes its receipt anew, since a database that
 * has failed over may have lost it. */
status op_fleet_open(call *c, error *err)
{
    TRY(check_ready(c, err));
    bool is_new = !courier_of(c);
    c->unrecorded = !is_new;
    if (c->v->state == VAULT_UNLOCKED)
        TRY(introduce(c, is_new, err));
    NEW(courier, fresh, {0});
    c->session->may_send_values = true;
    return session_keep(c->session, courier_free, fresh, err);
}

status op_fleet_send(call *c, error *err)
{
    courier *carrier = courier_of(c);
    size_t parcels = put_open(c->reply, "parcels", FIELD_LIST);
    TRY(fleet_role_of(c->v) == FLEET_AUTHORITY ? authority_send(c, err)
                                               : member_send(c, carrier, err));
    put_close(c->reply, parcels);
    return STATUS_OK;
}

status op_fleet_take(call *c, error *err)
{
    courier *carrier = courier_of(c);
    span parcel = record_bytes(c->arguments, "parcel");
    if (fleet_role_of(c->v) == FLEET_MEMBER)
        return member_take(c, carrier, parcel, err);
    return authority_take(c, record_text(c->arguments, "host"), parcel, err);
}
