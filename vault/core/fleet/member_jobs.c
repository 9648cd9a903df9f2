/* On a member, an approval becomes a request and its grants, made from the signed text alone. */
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/owners/job_request.h"
#include "core/owners/targets.h"

static status delete_grants(vault *v, int64_t id, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("granted " KEY_NUMBER " ", id), &key);) {
        TRY(store_delete(v->store, TABLE_GRANTS, word_of(key.text, 2).text, err));
        TRY(fleet_delete(v, key, err));
    }
    return STATUS_OK;
}

/* It has expired here, or its renewal has served its first fetch here. */
static status end_here(call *c, const request *r, error *err)
{
    if (r->until > c->v->now) {
        TRY(proof_end(c->v, r->statement, err));
        TRY(fleet_delete(c->v, key_of("item %d " KEY_NUMBER, ITEM_APPROVAL, r->id), err));
    }
    return delete_grants(c->v, r->id, err);
}

const request_kind delivered_request = {.name = "delivered", .withdraw = end_here};

static bool is_stored(vault *v, int64_t id)
{
    return store_has(v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text);
}

status member_withdraw(vault *v, int64_t id, error *err)
{
    REQUEST(r);
    if (!is_stored(v, id))
        return STATUS_OK;
    TRY(request_load(v, id, &r, err));
    TRY(request_update(v, &r, REQUEST_REVOKED, (record){0}, (record){0}, err));
    return delete_grants(v, id, err);
}

static bool names_this_host(vault *v, const member *m, span statement)
{
    BUFFER(line);
    for (span rest = statement; statement_next(&rest, GROUP_LABEL, &line);)
        if (fleet_has(v, key_of("among %s", word_of(buffer_text(&line), 0).text)))
            return true;
    return statement_has_line(statement, HOST_LABEL, host_line(m->name, m->admission).text);
}

static status read_until(span statement, int64_t *until, error *err)
{
    BUFFER(value);
    statement_get(statement, "Until", &value);
    return time_parse(buffer_text(&value), until, err);
}

static status put_grants(vault *v, const request *r, uid_t uid, error *err)
{
    BUFFER(grant);
    BUFFER(line);
    TRY(job_request_write_grant(r, &grant, err));
    for (span rest = r->statement; statement_next(&rest, SECRET_LABEL, &line);) {
        row_key key = grant_key(&(secret){.id = number_of(buffer_text(&line), 2)}, uid, r->id);
        TRY(store_put(v->store, TABLE_GRANTS, key.text, &grant, err));
        TRY(fleet_mark(v, key_of("granted " KEY_NUMBER " %s", r->id, key.text), err));
    }
    return buffer_check(&line, err);
}

status member_grant(call *c, const member *m, int64_t id, record proof, error *err)
{
    BUFFER(attachment);
    uid_t uid;
    request r = {.id = id,
                 .kind = &delivered_request,
                 .statement = record_bytes(proof, "statement"),
                 .signatures = record_inner(proof, "signatures")};
    TRY(proof_verify(c->v, m, proof, &job_request, err));
    if (proof_number(proof, "Request") != id || !names_this_host(c->v, m, r.statement))
        return fail(err, STATUS_DENIED, "approval %" PRId64 " is not for this host", id);
    TRY(read_until(r.statement, &r.until, err));
    if (r.until <= c->v->now)
        return STATUS_OK;
    if (job_request_user(r.statement, &uid, err) != STATUS_OK) {
        error_prefix(err, "approval %" PRId64 " serves no job", id);
        return STATUS_DENIED;
    }
    put_text(&attachment, SIGNED_FOR, m->authority.vault_id);
    put_int(&attachment, "uid", uid);
    TRY(buffer_check(&attachment, err));
    r.attachment = record_of(&attachment);
    TRY(request_update(c->v, &r, REQUEST_APPROVED, (record){0}, (record){0}, err));
    return put_grants(c->v, &r, uid, err);
}

bool member_user_has_changed(vault *v, int64_t id, record proof)
{
    REQUEST(r);
    error ignored;
    uid_t uid;
    bool exists = job_request_user(record_bytes(proof, "statement"), &uid, &ignored) == STATUS_OK;
    if (request_load(v, id, &r, &ignored) != STATUS_OK || r.state != REQUEST_APPROVED)
        return exists && fleet_has(v, key_of("trouble %d " KEY_NUMBER, ITEM_APPROVAL, id));
    return !exists || uid != record_int(r.attachment, "uid", -1);
}
