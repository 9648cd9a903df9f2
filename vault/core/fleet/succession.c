/* A new machine takes a host's place. It keeps the host's number, by which approvals and groups
 * name it, under keys of its own. Until an officer signs, those wait in the row "successor HOST".
 */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/fleet/rescue.h"
#include "core/fleet/suspensions.h"
#include "core/fleet/values_sent.h"
#include "crypto/public_key.h"

static status retired_key(span key, row_key *row, error *err)
{
    fingerprint shown;
    TRY(public_key_fingerprint(key, &shown, err));
    *row = key_of("retired %s", shown.text);
    return STATUS_OK;
}

static status state_terms(vault *v, const fleet_host *h, span key, succession_terms *t, error *err)
{
    fingerprint former, shown;
    TRY(public_key_fingerprint(h->key, &former, err));
    TRY(public_key_fingerprint(key, &shown, err));
    t->name = terms_text(&t->head, "%s", h->name);
    t->admission = h->admission;
    t->former_key = terms_text(&t->head, "%s", former.text);
    t->key = terms_text(&t->head, "%s", shown.text);
    t->groups.count = t->approvals.count = 0;
    TRY(target_list_approvals(v, target_of_host(h->name), &t->head, &t->approvals, err));
    for (row_key of = {0}; fleet_next(v, key_of("of %s ", h->name), &of);) {
        row_key group = word_of(of.text, 2);
        TERMS_ADD(t, groups, {terms_text(&t->head, "%s", group.text)});
        TRY(target_list_approvals(v, target_of_group(group.text), &t->head, &t->approvals, err));
    }
    return STATUS_OK;
}

static status file(call *c, const fleet_host *h, span key, record receipt, error *err)
{
    TERMS(succession, t);
    SECRET(row);
    TRY(authority_check_keys(c->v, h->name, key, receipt, err));
    t.heard = h->heard;
    TRY(state_terms(c->v, h, key, &t, err));
    TRY(authority_file_for_host(c, &succession_request, &t.head, h->name, t.key, err));
    put_int(&row, "request", t.head.id);
    put_bytes(&row, "key", key);
    put_bytes(&row, "exchange_key", record_bytes(receipt, "exchange_key"));
    put_bytes(&row, "trail_key", record_bytes(receipt, "trail_key"));
    return fleet_put(c->v, key_of("successor %s", h->name), &row, err);
}

status succession_take_application(call *c, const fleet_host *h, span key, record receipt,
                                   error *err)
{
    SECRET(row);
    REQUEST(r);
    TRY(fleet_get(c->v, key_of("successor %s", h->name), &row, err));
    if (row.size == 0)
        return file(c, h, key, receipt, err);
    bool is_same = span_equal(key, record_bytes(record_of(&row), "key"));
    TRY(request_load(c->v, record_int(record_of(&row), "request", 0), &r, err));
    if (r.state == REQUEST_DENIED && is_same)
        return STATUS_OK;
    if (r.state != REQUEST_PENDING)
        return file(c, h, key, receipt, err);
    if (!is_same)
        return fail(err, STATUS_DENIED,
                    "a second key asks for the place of %s, while request %" PRId64 " waits",
                    h->name, r.id);
    status result = request_check_terms(c, &r, err);
    if (result != STATUS_FAILED)
        return result;
    TRY(request_end(c, r.id, REQUEST_EXPIRED, "what the host would inherit has changed", err));
    return file(c, h, key, receipt, err);
}

status succession_is_retired(vault *v, span key, bool *is, error *err)
{
    row_key row;
    TRY(retired_key(key, &row, err));
    *is = fleet_has(v, row);
    return STATUS_OK;
}

static status load_parties(vault *v, const succession_terms *t, fleet_host *h, buffer *row,
                           error *err)
{
    TRY(host_load_active(v, t->name, h, err));
    TRY(fleet_get(v, key_of("successor %s", t->name), row, err));
    if (record_int(record_of(row), "request", 0) != t->head.id)
        return fail(err, STATUS_FAILED, "no machine waits with this key any more");
    return STATUS_OK;
}

static status restate(call *c, any_terms *t, error *err)
{
    HOST(h);
    SECRET(row);
    TRY(load_parties(c->v, &t->succession, &h, &row, err));
    return state_terms(c->v, &h, record_bytes(record_of(&row), "key"), &t->succession, err);
}

/* Should the former machine still run, this last envelope has it wipe its secrets. It travels
 * beside those of its successor, as both have one row in the database. */
static status retire(vault *v, const fleet_host *h, error *err)
{
    BUFFER(envelope);
    BUFFER(row);
    authority a;
    row_key retired;
    TRY(authority_load(v, &a, err));
    put_int(&envelope, "number", ++a.last_number);
    put_flag(&envelope, "removed", true);
    put_flag(&envelope, "last", true);
    put_link(&envelope, "trail", &h->trail);
    put_bytes(&row, "for", h->key);
    TRY(parcel_seal(v, &(parcel_label){PURPOSE_ENVELOPE, v->id, h->name}, h->exchange_key,
                    &envelope, &row, err));
    TRY(fleet_put(v, key_of("farewell %s", h->name), &row, err));
    TRY(retired_key(h->key, &retired, err));
    TRY(fleet_mark(v, retired, err));
    return authority_save(v, &a, err);
}

/* Each value is then recorded as it is sent to the new machine. What the former one was sent stays
 * known, for when the host is removed. */
static status withdraw_holdings(vault *v, const char *host, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("has "), &key);)
        if (text_equal(word_of(key.text, 2).text, host))
            TRY(holding_withdraw(v, word_of(key.text, 1).text, host, err));
    return STATUS_OK;
}

static status take_place(call *c, const request *r, const any_terms *t, error *err)
{
    HOST(former);
    SECRET(row);
    vault *v = c->v;
    TRY(load_parties(v, &t->succession, &former, &row, err));
    fleet_host h = {.state = HOST_ACTIVE,
                    .admission = former.admission,
                    .succession = r->id,
                    .key = record_bytes(record_of(&row), "key"),
                    .exchange_key = record_bytes(record_of(&row), "exchange_key"),
                    .trail_key = record_bytes(record_of(&row), "trail_key"),
                    .next_at = former.next_at,
                    .heard = v->now,
                    .heartbeat = v->now,
                    .keeps_fields = true,
                    .chain_fault = former.chain_fault};
    TEXT_COPY(h.name, former.name);
    call_forbid_rollback(c);
    TRY(retire(v, &former, err));
    TRY(rescue_drop_plea(c, h.name, err));
    TRY(withdraw_holdings(v, h.name, err));
    TRY(suspension_note(v, &former, (record){0}, err));
    TRY(fleet_delete(v, key_of("successor %s", h.name), err));
    TRY(host_start_over(v, &h, err));
    TRY(host_save(v, &h, err));
    phrase detail = phrase_of("the former machine was last heard at %s, and its records end with "
                              "number %" PRId64,
                              time_text(former.heard).text, former.trail.sequence);
    return call_record(c, EVENT_FLEET_REPLACED, OUTCOME_OK, h.name, r->id, detail.text, err);
}

const request_kind succession_request = {.name = "host-replacement",
                                         .form = succession_form,
                                         .restate = restate,
                                         .again = "bursar fleet join --replace, on host %s",
                                         .asked_by_host = true,
                                         .apply = take_place};
