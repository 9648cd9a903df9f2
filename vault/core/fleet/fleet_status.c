/* What anyone on a host may learn of its place in the fleet. */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/fleet/suspensions.h"
#include "core/hosts/halt.h"
#include "crypto/public_key.h"

static status put_fingerprint(buffer *fields, const char *name, span key, error *err)
{
    fingerprint shown;
    TRY(public_key_fingerprint(key, &shown, err));
    put_text(fields, name, shown.text);
    return STATUS_OK;
}

static void put_limit(buffer *fields, int64_t limit)
{
    phrase words = limit % HOUR ? phrase_of("%" PRId64 "m", limit / MINUTE)
                                : phrase_of("%" PRId64 "h", limit / HOUR);
    put_text(fields, "offline_limit", words.text);
}

static status describe_authority(vault *v, buffer *fields, error *err)
{
    authority a;
    TRY(authority_load(v, &a, err));
    put_text(fields, "state", a.restored ? "restored" : "active");
    put_limit(fields, a.limit);
    put_int(fields, "locked_hosts", (int64_t)store_count(v->store, TABLE_FLEET, "plea "));
    put_int(fields, "suspended_hosts", suspensions_count(v));
    return STATUS_OK;
}

static const char *state_of(const vault *v, const member *m)
{
    if (m->is_removed)
        return "removed";
    if (!m->admission || !m->heartbeat)
        return "pending";
    if (v->now >= m->heartbeat + m->limit)
        return "cut off";
    return v->now - m->heartbeat > SILENCE ? "offline" : "active";
}

static status describe_member(vault *v, buffer *fields, error *err)
{
    MEMBER(m);
    phrase problem;
    TRY(member_load(v, &m, err));
    TRY(member_problem(v, &m, &problem, err));
    put_text(fields, "host", m.name);
    put_text(fields, "state", state_of(v, &m));
    TRY(put_fingerprint(fields, "authority", m.authority.key, err));
    put_limit(fields, m.limit);
    if (m.heartbeat && !m.is_removed) {
        put_time(fields, "heartbeat", m.heartbeat);
        put_time(fields, "serves_until", m.heartbeat + m.limit);
    }
    put_int(fields, "unconfirmed_records", audit_head(v).sequence - m.trail.sequence);
    put_text(fields, "problem", problem.text[0] ? problem.text : NULL);
    return STATUS_OK;
}

void authority_warn_if_halted(call *c)
{
    if (fleet_is_halted(c->v))
        call_notice(c, "WARNING: the fleet is halted after a restore: no revocation or new value "
                       "reaches a host, and each stops at the offline limit\n" HALT_ADVICE);
}

status op_fleet_status(call *c, error *err)
{
    BUFFER(key);
    bool is_member = fleet_role_of(c->v) == FLEET_MEMBER;
    TRY(vault_public_key(c->v, &key, err));
    size_t details = put_open(c->reply, "details", FIELD_RECORD);
    put_text(c->reply, "role", is_member ? "member" : "authority");
    TRY(put_fingerprint(c->reply, "fingerprint", buffer_span(&key), err));
    TRY((is_member ? describe_member : describe_authority)(c->v, c->reply, err));
    put_close(c->reply, details);
    authority_warn_if_halted(c);
    return STATUS_OK;
}

static status warn_on_member(call *c, error *err)
{
    MEMBER(m);
    phrase problem;
    TRY(member_load(c->v, &m, err));
    TRY(member_problem(c->v, &m, &problem, err));
    if (problem.text[0])
        call_notice(c, "%s%s", problem.text,
                    m.applied ? ""
                              : "\nif this machine is to take the place of a host of its name, "
                                "run the join again with --replace");
    if (fleet_check_serving(c->v, err) == STATUS_OK && c->v->now - m.heartbeat > SILENCE)
        call_notice(c,
                    "this host has not heard from its authority since %s, and stops serving at %s\n"
                    "look at its courier, the database and the authority",
                    time_text(m.heartbeat).text, time_text(m.heartbeat + m.limit).text);
    return STATUS_OK;
}

status fleet_warn(call *c, error *err)
{
    if (fleet_role_of(c->v) != FLEET_AUTHORITY)
        return fleet_role_of(c->v) == FLEET_MEMBER ? warn_on_member(c, err) : STATUS_OK;
    if (fleet_is_halted(c->v))
        put_flag(c->reply, "fleet_halted", true);
    authority_warn_if_halted(c);
    return STATUS_OK;
}
