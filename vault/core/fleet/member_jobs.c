/* On a member, an approval becomes a request and its grants, made from the signed text alone. */
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"
#include "core/owners/job_request.h"
#include "core/secrets/ended_approvals.h"

static status delete_grants(vault *v, int64_t id, error *err)
{
    for (row_key key = {0}; fleet_next(v, key_of("granted " KEY_NUMBER " ", id), &key);) {
        TRY(store_delete(v->store, TABLE_GRANTS, word_of(key.text, 2).text, err));
        TRY(fleet_delete(v, key, err));
    }
    return STATUS_OK;
}

/* It has expired here, or its renewal has served its first fetch here. */
static status end_here(call *c, const request *r, const any_terms *t, error *err)
{
    TRY(ended_approval_note(c->v, &t->job, err));
    if (t->head.until > c->v->now) {
        TRY(proof_replace(c->v, r->statement, err));
        TRY(fleet_delete(c->v, key_of("item %d " KEY_NUMBER, ITEM_APPROVAL, r->id), err));
    }
    return delete_grants(c->v, r->id, err);
}

const request_kind delivered_request = {
    .name = "delivered", .form = job_form, .withdraw = end_here};

status member_withdraw(vault *v, int64_t id, error *err)
{
    TERMS(job, t);
    REQUEST(r);
    if (!store_has(v->store, TABLE_REQUESTS, key_of(KEY_NUMBER, id).text))
        return STATUS_OK;
    TRY(request_load(v, id, &r, err));
    /* Only a renewal closes one with a reason. Release 1 did not mark that as a replacement. */
    if (r.state == REQUEST_REVOKED && record_has(r.closing, "reason"))
        return proof_replace(v, r.statement, err);
    TRY(terms_read(&t.head, r.statement, err));
    TRY(ended_approval_note(v, &t, err));
    TRY(request_update(v, &r, REQUEST_REVOKED, (record){0}, (record){0}, err));
    return delete_grants(v, id, err);
}

static status put_grants(vault *v, const job_terms *t, const unix_user *user, error *err)
{
    BUFFER(grant);
    TRY(grant_write(v, t, user, &grant, err));
    FOR_EACH (named, t->secrets) {
        row_key key = grant_key(&(secret){.id = named->id}, GRANT_TO_FETCH, user->uid, t->head.id);
        TRY(store_put(v->store, TABLE_GRANTS, key.text, &grant, err));
        TRY(fleet_mark(v, key_of("granted " KEY_NUMBER " %s", t->head.id, key.text), err));
    }
    return STATUS_OK;
}

static const stored_field user_fields[] = {
    STORED(unix_user, name.text, "name"),
    STORED(unix_user, uid, "uid"),
    {0},
};

/* Gives ANY_USER if the approval has found none yet. The key goes by the text, since a restored
 * authority gives a request's number out again. */
static status load_user(vault *v, span statement, row_key *key, unix_user *user, error *err)
{
    BUFFER(row);
    digest hash;
    TRY(sha256(statement, &hash, err));
    buffer_add_hex(&row, SPAN_OF(hash.bytes));
    TRY(buffer_check(&row, err));
    *key = key_of("user %s", buffer_text(&row));
    TRY(fleet_get(v, *key, &row, err));
    *user = (unix_user){.uid = ANY_USER};
    fields_read(user_fields, record_of(&row), user);
    return STATUS_OK;
}

/* Release 1 kept the uid beside the request. */
static uid_t uid_of_release_1(vault *v, const request *r)
{
    REQUEST(old);
    if (request_load(v, r->id, &old, &(error){0}) != STATUS_OK ||
        !span_equal(old.statement, r->statement))
        return ANY_USER;
    return (uid_t)record_int(old.attachment, "uid", ANY_USER);
}

/* The text has only a name or a number. The first user that it finds here is the one for good. */
static status find_user(call *c, const request *r, const char *name, unix_user *user, error *err)
{
    row_key key;
    TRY(load_user(c->v, r->statement, &key, user, err));
    if (user->uid != ANY_USER)
        return STATUS_OK;
    user->uid = uid_of_release_1(c->v, r);
    if (user->uid == ANY_USER && unix_user_find_briefly(c, name, user, err) != STATUS_OK) {
        error_prefix(err, "approval %" PRId64 " serves no job", r->id);
        return STATUS_DENIED;
    }
    if (!unix_user_is_number(name))
        TEXT_COPY(user->name.text, name);
    return store_put_fields(c->v->store, TABLE_FLEET, key.text, user_fields, user, err);
}

/* An end that a renewal's first fetch has set here stands when the approval is settled again. */
static void take_end(vault *v, job_terms *t, request *r)
{
    REQUEST(known);
    if (request_load(v, r->id, &known, &(error){0}) == STATUS_OK && known.replaced_by &&
        span_equal(known.statement, r->statement)) {
        t->head.until = known.until;
        r->replaced_by = known.replaced_by;
    }
    r->until = t->head.until;
}

status member_grant(call *c, const member *m, int64_t id, record proof, error *err)
{
    BUFFER(attachment);
    TERMS(job, t);
    unix_user user = {.uid = ANY_USER};
    request r = {.id = id,
                 .kind = &delivered_request,
                 .statement = record_bytes(proof, "statement"),
                 .signatures = record_inner(proof, "signatures")};
    TRY(proof_verify(c->v, m, proof, &job_request, &t.head, err));
    if (t.head.id != id || !member_is_named(c->v, m, t.hosts, t.groups))
        return fail(err, STATUS_DENIED, "approval %" PRId64 " is not for this host", id);
    take_end(c->v, &t, &r);
    if (r.until <= c->v->now)
        return STATUS_OK;
    if (!t.any_user)
        TRY(find_user(c, &r, t.host_user, &user, err));
    put_text(&attachment, SIGNED_FOR, m->authority.vault_id);
    TRY(buffer_check(&attachment, err));
    r.attachment = record_of(&attachment);
    TRY(request_update(c->v, &r, REQUEST_APPROVED, (record){0}, (record){0}, err));
    TRY(put_grants(c->v, &t, &user, err));
    if (unix_user_await(c, &user, err) == STATUS_OK &&
        unix_user_check(c->v, &user, err) == STATUS_OK)
        return STATUS_OK;
    error_prefix(err, "approval %" PRId64 " serves no job", id);
    return STATUS_DENIED;
}

bool member_user_is_unsettled(vault *v, int64_t id, record proof)
{
    TERMS(job, t);
    error ignored;
    row_key key;
    unix_user user;
    proof_peek(proof, &t.head);
    if (t.any_user || t.head.until <= v->now ||
        load_user(v, record_bytes(proof, "statement"), &key, &user, &ignored) != STATUS_OK)
        return false;
    return user.uid == ANY_USER || unix_user_check(v, &user, &ignored) != STATUS_OK ||
           fleet_has(v, key_of("trouble %d " KEY_NUMBER, ITEM_APPROVAL, id));
}
