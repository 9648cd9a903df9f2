#include "core/accounts/officers.h"

#include "core/accounts/certificates.h"
#include "core/accounts/departures.h"
#include "core/accounts/handlers.h"
#include "core/engine/requests.h"

#define MARK_KEY "officers"

bool vault_has_had_officer(vault *v)
{
    return store_has(v->store, TABLE_STATE, MARK_KEY);
}

static status mark_first_officer(call *c, const account *a, error *err)
{
    BUFFER(row);
    put_text(&row, "first", a->name);
    return store_put(c->v->store, TABLE_STATE, MARK_KEY, &row, err);
}

status officers_close_first_place(vault *v, error *err)
{
    if (vault_has_had_officer(v))
        return STATUS_OK;
    return store_put(v->store, TABLE_STATE, MARK_KEY, &(buffer){0}, err);
}

bool officer_key_is_trusted(const account *a)
{
    digest key;
    return sha256(account_key_span(&a->card.login), &key, &(error){0}) == STATUS_OK &&
           span_equal(SPAN_OF(key.bytes), SPAN_OF(a->trusted_key.bytes));
}

status officer_let_in(call *c, account *a, error *err)
{
    a->state = ACCOUNT_ACTIVE;
    a->request = a->active_from = 0;
    a->last_active = c->v->now;
    TRY(sha256(account_key_span(&a->card.login), &a->trusted_key, err));
    return departure_end(c, a, err);
}

static status state_officer(const account *a, officer_terms *t, error *err)
{
    BUFFER(roles);
    fingerprint key;
    roles_add_text(&roles, a->roles, ",");
    TRY(public_key_fingerprint(account_key_span(&a->card.login), &key, err));
    t->name = terms_text(&t->head, "%s", a->name);
    t->roles = terms_text(&t->head, "%s", buffer_text(&roles));
    t->unix_user = terms_text(&t->head, "%s", a->unix_user);
    t->certificate = certificate_words(&t->head, a);
    t->key = terms_text(&t->head, "%s", key.text);
    return buffer_check(&roles, err);
}

static status ask_another_officer(call *c, account *a, error *err)
{
    TERMS(officer, t);
    size_t officers;
    TRY(state_officer(a, &t, err));
    TRY(request_ask(c, &officer_request, &t.head, a->name, err));
    a->request = t.head.id;
    a->state = ACCOUNT_PENDING;

    TRY(accounts_count_active(c->v, ROLE_ISP, &officers, err));
    if (!officers)
        call_notice(c, "no other officer is active to sign this key\nsee: bursar recover --help");
    return STATUS_OK;
}

status officer_enrol(call *c, account *a, error *err)
{
    bool is_first = !vault_has_had_officer(c->v);
    /* These places need no signature, and in an older copy of the store they are still free. */
    if (is_first || a->active_from)
        call_forbid_rollback(c);
    if (is_first)
        TRY(mark_first_officer(c, a, err));

    if (officer_key_is_trusted(a))
        return officer_let_in(c, a, err);
    if (a->active_from) {
        a->state = ACCOUNT_WAITING;
        call_notice(c, "%s becomes an officer at %s", a->name, time_text(a->active_from).text);
        return STATUS_OK;
    }
    if (!is_first)
        return ask_another_officer(c, a, err);
    call_notice(c,
                "%s is this vault's first officer, so nobody signs for this key\n"
                "have its fingerprint checked in person against: bursar user list --json",
                a->name);
    return officer_let_in(c, a, err);
}

status officer_withdraw(call *c, account *a, error *err)
{
    int64_t id = a->request;
    if (a->state != ACCOUNT_PENDING)
        return STATUS_OK;
    a->request = 0;
    return request_end(c, id, REQUEST_REVOKED, "the account no longer waits for it", err);
}

static bool waits_for(const account *a, int64_t id)
{
    return a->state == ACCOUNT_PENDING && a->request == id;
}

static status apply_officer(call *c, UNUSED const request *r, const any_terms *t, error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, t->officer.name, &a, err));
    TRY(officer_let_in(c, &a, err));
    return account_save(c->v, &a, err);
}

static status drop_officer(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    ACCOUNT(a);
    TRY(account_find(c->v, r->subject, &a, err));
    if (!waits_for(&a, r->id))
        return STATUS_OK;
    a.state = ACCOUNT_DISABLED;
    a.request = 0;
    return account_save(c->v, &a, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, t->officer.name, &a, err));
    if (!waits_for(&a, t->head.id))
        return fail(err, STATUS_FAILED, "account %s no longer waits with this key", a.name);
    return state_officer(&a, &t->officer, err);
}

const request_kind officer_request = {
    .name = "officer",
    .form = officer_form,
    .restate = restate,
    .again = "bursar user reset %s",
    .apply = apply_officer,
    .drop = drop_officer,
};
