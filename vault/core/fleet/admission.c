/* How a host comes into the fleet, and how it leaves. */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/fleet/rescue.h"
#include "core/fleet/values_sent.h"
#include "core/secrets/exposure.h"
#include "core/secrets/standby.h"
#include "crypto/public_key.h"

/* The database's administrator can make up any number of hosts. */
enum { MOST_PENDING = 1000, MOST_LISTED = 10000 };

status authority_file_for_host(call *c, const request_kind *kind, terms *t, const char *host,
                               const char *key, error *err)
{
    TEXT_COPY(c->actor, phrase_of("host %s", host).text);
    status result = request_file(c, kind, t, host, (record){0}, err);
    c->actor[0] = '\0';
    TRY(result);
    return call_record(c, EVENT_FLEET_JOIN, OUTCOME_OK, host, t->id, key, err);
}

static status file_admission(call *c, fleet_host *h, error *err)
{
    fingerprint key;
    TRY(public_key_fingerprint(h->key, &key, err));
    admission_terms t = {{admission_form}, h->name, key.text};
    TRY(authority_file_for_host(c, &host_request, &t.head, h->name, key.text, err));
    h->admission = t.head.id;
    return STATUS_OK;
}

status authority_check_keys(vault *v, const char *name, span key, record receipt, error *err)
{
    BUFFER(trial);
    TRY(public_key_check(key, err));
    if (record_bytes(receipt, "trail_key").size != KEY_SIZE)
        return fail(err, STATUS_DENIED, "host %s has sent no key for its trail", name);
    /* A key that nothing can be encrypted to would hold up the envelopes of every other host. */
    return parcel_seal(v, &(parcel_label){PURPOSE_ENVELOPE, v->id, name},
                       record_bytes(receipt, "exchange_key"), &(buffer){0}, &trial, err);
}

status authority_take_application(call *c, const char *name, span key, record receipt, error *err)
{
    vault *v = c->v;
    fleet_host h = {.state = HOST_PENDING,
                    .key = key,
                    .exchange_key = record_bytes(receipt, "exchange_key"),
                    .trail_key = record_bytes(receipt, "trail_key"),
                    .heard = v->now,
                    .keeps_fields = record_flag(receipt, KEEPS_FIELDS)};
    TEXT_COPY(h.name, name);
    TRY(authority_check_keys(v, name, key, receipt, err));
    if (store_count(v->store, TABLE_FLEET, "pending ") >= MOST_PENDING)
        return fail(err, STATUS_DENIED, "the limit of %d hosts that wait for an officer is reached",
                    MOST_PENDING);
    TRY(file_admission(c, &h, err));
    TRY(fleet_mark(v, key_of("pending %s", name), err));
    return host_save(v, &h, err);
}

static status admit(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    HOST(h);
    TRY(host_find(c->v, r->subject, &h, err));
    h.state = HOST_ACTIVE;
    h.heard = h.heartbeat = c->v->now;
    TRY(fleet_delete(c->v, key_of("pending %s", h.name), err));
    TRY(fleet_mark(c->v, key_of("active %s", h.name), err));
    TRY(host_start_over(c->v, &h, err));
    return host_save(c->v, &h, err);
}

/* A key that was denied is remembered, or the host's next receipt would ask again. */
static status turn_away(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    HOST(h);
    TRY(host_find(c->v, r->subject, &h, err));
    TRY(fleet_delete(c->v, key_of("pending %s", h.name), err));
    if (r->until <= c->v->now)
        return fleet_delete(c->v, key_of("host %s", h.name), err);
    h.state = HOST_DENIED;
    return host_save(c->v, &h, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    HOST(h);
    fingerprint key;
    TRY(host_find(c->v, t->admission.name, &h, err));
    if (h.state != HOST_PENDING || h.admission != t->head.id)
        return fail(err, STATUS_FAILED, "host %s no longer waits with this key", h.name);
    TRY(public_key_fingerprint(h.key, &key, err));
    t->admission.key = terms_text(&t->head, "%s", key.text);
    return STATUS_OK;
}

const request_kind host_request = {.name = "host",
                                   .form = admission_form,
                                   .restate = restate,
                                   .again = "bursar fleet join, on host %s",
                                   .asked_by_host = true,
                                   .apply = admit,
                                   .drop = turn_away};

static status settle_secret(call *c, const char *host, row_key key, size_t *listed, error *err)
{
    SECRET(row);
    secret s;
    bool is_current;
    bool is_previous;
    TRY(fleet_get(c->v, key, &row, err));
    TRY(secret_find(c->v, word_of(key.text, 1).text, &s, err));
    TRY(holding_includes(c->v, &s, s.current.version, host, &is_current, err));
    TRY(holding_includes(c->v, &s, s.previous.version, host, &is_previous, err));
    phrase why = phrase_of("host %s was removed", host);
    if (is_current)
        TRY(secret_expose(c, &s, EXPOSE_CURRENT, why.text, err));
    if (is_previous)
        TRY(secret_expose(c, &s, EXPOSE_PREVIOUS, why.text, err));
    if (++*listed <= MOST_LISTED) {
        size_t opened = put_open(c->reply, "", FIELD_RECORD);
        put_text(c->reply, "name", s.name);
        put_text(c->reply, "owner", s.id ? s.owner : NULL);
        put_int(c->reply, "version", record_int(record_of(&row), "version", 0));
        put_flag(c->reply, "rotate", is_current || (is_previous && secret_has_standby(&s)));
        put_close(c->reply, opened);
    }
    return fleet_delete(c->v, key, err);
}

static status list_its_secrets(call *c, const char *host, error *err)
{
    size_t listed = 0;
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (row_key key = {0}; fleet_next(c->v, key_of("has "), &key);)
        if (text_equal(word_of(key.text, 2).text, host))
            TRY(settle_secret(c, host, key, &listed, err));
    put_close(c->reply, rows);
    if (listed > MOST_LISTED)
        call_notice(c, "only the first %d are shown\nthose to rotate are due in: bursar list",
                    MOST_LISTED);
    return STATUS_OK;
}

status op_fleet_remove(call *c, error *err)
{
    HOST(h);
    vault *v = c->v;
    const char *name;
    const char *reason;
    TRY(call_subject(c, "host", &name, err));
    TRY(call_free_text(c, "reason", &reason, err));
    TRY(fleet_expect(v, FLEET_AUTHORITY, err));
    call_forbid_rollback(c);
    call_detail(c, "%s", reason);
    TRY(host_find(v, name, &h, err));
    if (h.state == HOST_LEAVING) {
        h.state = HOST_REMOVED;
        put_flag(c->reply, "given_up", true);
        return host_save(v, &h, err);
    }
    TRY(host_load_active(v, name, &h, err));
    h.state = HOST_LEAVING;
    TRY(rescue_drop_plea(c, name, err));
    TRY(authority_leave_groups(v, name, err));
    TRY(fleet_delete_all(v, key_of("named %s ", target_of_host(name).text), err));
    TRY(fleet_delete_all(v, key_of("due %s ", name), err));
    TRY(fleet_delete(v, key_of("active %s", name), err));
    TRY(host_wake(v, name, err));
    TRY(host_save(v, &h, err));
    return list_its_secrets(c, name, err);
}
