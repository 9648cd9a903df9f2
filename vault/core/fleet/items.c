/* What an envelope says about each item. It is read from the store as the envelope is made, so a
 * host that returns gets today's state, and no value that was withdrawn while it was away. */
#include "core/engine/settings.h"
#include "core/fleet/authority.h"
#include "core/fleet/values_sent.h"
#include "core/owners/job_request.h"
#include "core/secrets/holds.h"
#include "core/secrets/waiver_lookup.h"

status authority_put_proof(vault *v, int64_t id, const char *name, buffer *fields, error *err)
{
    REQUEST(r);
    if (id == 0)
        return STATUS_OK;
    TRY(request_load(v, id, &r, err));
    size_t opened = put_open(fields, name, FIELD_RECORD);
    put_bytes(fields, "statement", r.statement);
    put_list(fields, "signatures", r.signatures);
    put_close(fields, opened);
    return STATUS_OK;
}

static status put_officer(vault *v, UNUSED const fleet_host *h, const char *id, buffer *fields,
                          error *err)
{
    return authority_put_proof(v, number_of(id, 0), "proof", fields, err);
}

/* By name, since a user's number may differ from host to host. */
static status put_user_holds(vault *v, buffer *fields, error *err)
{
    BUFFER(row);
    size_t holds = put_open(fields, "user_holds", FIELD_LIST);
    for (row_key key = {0}; store_next(v->store, TABLE_HOLDS, USER_HOLDS, &key);) {
        hold h;
        TRY(hold_get(v, &key, &row, &h, err));
        size_t opened = put_open(fields, "", FIELD_RECORD);
        put_text(fields, "user", h.user ? h.user : key_of("%u", hold_uid(&key)).text);
        put_text(fields, "cause", strrchr(key.text, '/') + 1);
        put_text(fields, "reason", h.reason);
        put_int(fields, "first_spared", h.first_spared);
        put_close(fields, opened);
    }
    put_close(fields, holds);
    return STATUS_OK;
}

static status put_terms(vault *v, const fleet_host *h, UNUSED const char *name, buffer *fields,
                        error *err)
{
    BUFFER(settings);
    authority a;
    TRY(authority_load(v, &a, err));
    TRY(authority_put_proof(v, h->succession ? h->succession : h->admission, "admission", fields,
                            err));
    TRY(authority_put_proof(v, a.limit_request, "limit", fields, err));
    TRY(authority_put_proof(v, h->suspension, "suspension", fields, err));
    TRY(store_get(v->store, TABLE_SETTINGS, SETTINGS_ROW, &settings, err));
    put_record(fields, "settings", record_of(&settings));
    return put_user_holds(v, fields, err);
}

static status put_group(vault *v, const fleet_host *h, const char *group, buffer *fields,
                        error *err)
{
    BUFFER(row);
    TRY(fleet_get(v, key_of("in %s %s", group, h->name), &row, err));
    return authority_put_proof(v, record_int(record_of(&row), "request", 0), "proof", fields, err);
}

static status is_approved_for(vault *v, const fleet_host *h, const secret *s, bool *is, error *err)
{
    row_key prefix = secret_key(s, HOSTS_GRANT);
    *is = false;
    for (row_key key = {0}; !*is && store_next(v->store, TABLE_GRANTS, prefix.text, &key);) {
        int64_t id = number_of(key.text + strlen(prefix.text), 0);
        *is = host_is_covered(v, h->name, id);
        if (*is)
            TRY(request_verify(v, id, err));
    }
    return STATUS_OK;
}

static status put_rows_under(vault *v, table_id t, row_key prefix, const char *name, buffer *fields,
                             error *err)
{
    BUFFER(row);
    size_t rows = put_open(fields, name, FIELD_LIST);
    for (row_key key = {0}; store_next(v->store, t, prefix.text, &key);) {
        TRY(store_get(v->store, t, key.text, &row, err));
        size_t opened = put_open(fields, "", FIELD_RECORD);
        put_text(fields, "key", key.text + strlen(prefix.text));
        put_record(fields, "row", record_of(&row));
        put_close(fields, opened);
    }
    put_close(fields, rows);
    return STATUS_OK;
}

static status put_secret(vault *v, const fleet_host *h, const char *name, buffer *fields,
                         error *err)
{
    BUFFER(row);
    secret s;
    bool is_approved;
    TRY(store_get(v->store, TABLE_SECRETS, name, &row, err));
    secret_from_row(v, name, record_of(&row), &s);
    TRY(is_approved_for(v, h, &s, &is_approved, err));
    if (!is_approved)
        return holding_withdraw(v, name, h->name, err);

    put_record(fields, "secret", record_of(&row));
    size_t value = put_open(fields, "value", FIELD_BYTES);
    TRY(secret_value(v, &s, s.current.version, fields, err));
    put_close(fields, value);
    TRY(put_rows_under(v, TABLE_HOLDS, secret_key(&s, ""), "holds", fields, err));
    TRY(put_rows_under(v, TABLE_WAIVERS, scope_of_secret(&s), "waivers", fields, err));
    return holding_note(v, &s, h->name, err);
}

static status put_approval(vault *v, const fleet_host *h, const char *id, buffer *fields,
                           error *err)
{
    REQUEST(r);
    digest ended;
    if (host_is_covered(v, h->name, number_of(id, 0)))
        return authority_put_proof(v, number_of(id, 0), "proof", fields, err);
    TRY(request_load(v, number_of(id, 0), &r, err));
    TRY(sha256(r.statement, &ended, err));
    if (r.state == REQUEST_REVOKED)
        put_bytes(fields, "ended", SPAN_OF(ended.bytes));
    return STATUS_OK;
}

status authority_put_item(vault *v, const fleet_host *h, item_kind kind, const char *name,
                          buffer *fields, error *err)
{
    static status (*const writers[])(vault *, const fleet_host *, const char *, buffer *,
                                     error *) = {
        [ITEM_OFFICER] = put_officer, [ITEM_TERMS] = put_terms,       [ITEM_GROUP] = put_group,
        [ITEM_SECRET] = put_secret,   [ITEM_APPROVAL] = put_approval,
    };
    if (kind < ITEM_OFFICER || kind > ITEM_APPROVAL)
        return fail(err, STATUS_FAILED, "an item for host %s is from a later release", h->name);
    put_int(fields, "kind", kind);
    put_text(fields, "name", name);
    return writers[kind](v, h, name, fields, err);
}
