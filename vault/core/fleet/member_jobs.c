/* On a member, an approval becomes a request and its grants, made from the signed text alone. */
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/owners/job_request.h"

static status delete_grants(vault *v, int64_t id, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("granted " KEY_NUMBER " ", id), &key);) {
        TRY(store_delete(v->store, TABLE_GRANTS, word_of(key.text, 2).text, err));
        TRY(fleet_delete(v, key, err));
    }
    return STATUS_OK;
}

/* It has expired here, or its renewal has served its first fetch here. */
static status end_here(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    if (r->until > c->v->now) {
        TRY(proof_end(c->v, r->statement, err));
        TRY(fleet_delete(c->v, key_of("item %d " KEY_NUMBER, ITEM_APPROVAL, r->id), err));
    }
    return delete_grants(c->v, r->id, err);
}

const request_kind delivered_request = {
    .name = "delivered", .form = job_form, .withdraw = end_here};

status member_withdraw(vault *v, int64_t id, error *err)
{
    REQUEST(r);
    if (!store_has(v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text))
        return STATUS_OK;
    TRY(request_load(v, id, &r, err));
    TRY(request_update(v, &r, REQUEST_REVOKED, (record){0}, (record){0}, err));
    return delete_grants(v, id, err);
}

static bool names_this_host(vault *v, const member *m, const job_terms *t)
{
    FOR_EACH (group, t->groups)
        if (fleet_has(v, key_of("among %s", group->name)))
            return true;
    return hosts_include(t->hosts, m->name, m->admission);
}

static status put_grants(vault *v, const job_terms *t, uid_t uid, error *err)
{
    BUFFER(grant);
    TRY(job_request_write_grant(t, &grant, err));
    FOR_EACH (named, t->secrets) {
        row_key key = grant_key(&(secret){.id = named->id}, uid, t->head.id);
        TRY(store_put(v->store, TABLE_GRANTS, key.text, &grant, err));
        TRY(fleet_mark(v, key_of("granted " KEY_NUMBER " %s", t->head.id, key.text), err));
    }
    return STATUS_OK;
}

status member_grant(call *c, const member *m, int64_t id, record proof, error *err)
{
    BUFFER(attachment);
    TERMS(job, t);
    uid_t uid;
    request r = {.id = id,
                 .kind = &delivered_request,
                 .statement = record_bytes(proof, "statement"),
                 .signatures = record_inner(proof, "signatures")};
    TRY(proof_verify(c->v, m, proof, &job_request, &t.head, err));
    if (t.head.id != id || !names_this_host(c->v, m, &t))
        return fail(err, STATUS_DENIED, "approval %" PRId64 " is not for this host", id);
    r.until = t.head.until;
    if (r.until <= c->v->now)
        return STATUS_OK;
    if (job_request_user(&t, &uid, err) != STATUS_OK) {
        error_prefix(err, "approval %" PRId64 " serves no job", id);
        return STATUS_DENIED;
    }
    put_text(&attachment, SIGNED_FOR, m->authority.vault_id);
    put_int(&attachment, "uid", uid);
    TRY(buffer_check(&attachment, err));
    r.attachment = record_of(&attachment);
    TRY(request_update(c->v, &r, REQUEST_APPROVED, (record){0}, (record){0}, err));
    return put_grants(c->v, &t, uid, err);
}

bool member_user_has_changed(vault *v, int64_t id, record proof)
{
    REQUEST(r);
    error ignored;
    uid_t uid;
    TERMS(job, t);
    proof_peek(proof, &t.head);
    bool exists = job_request_user(&t, &uid, &ignored) == STATUS_OK;
    if (request_load(v, id, &r, &ignored) != STATUS_OK || r.state != REQUEST_APPROVED)
        return exists && fleet_has(v, key_of("trouble %d " KEY_NUMBER, ITEM_APPROVAL, id));
    return !exists || uid != record_int(r.attachment, "uid", -1);
}
