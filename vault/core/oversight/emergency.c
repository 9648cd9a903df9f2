#include "core/oversight/emergency.h"

#include "core/accounts/certificates.h"
#include "core/engine/requests.h"
#include "core/oversight/handlers.h"
#include "core/oversight/staleness.h"
#include "core/secrets/exposure.h"
#include "core/secrets/holds.h"

#define DEFAULT_WINDOW HOUR
#define LONGEST_WINDOW (4 * HOUR)
/* A row of TABLE_STATE stands for each release that is approved and not taken yet. */
#define READY "emergency/"

static row_key ready_key(int64_t id)
{
    return key_of(READY KEY_NUMBER, id);
}

static status key_of_person(vault *v, const char *name, fingerprint *key, error *err)
{
    BUFFER(der);
    TRY(account_login_key(v, name, &der, err));
    return public_key_fingerprint(buffer_span(&der), key, err);
}

status op_emergency_request(call *c, error *err)
{
    TERMS(emergency, t);
    const char *name;
    secret s;
    fingerprint key;
    TRY(call_subject(c, "name", &name, err));
    TRY(call_free_text(c, "reason", &t.reason, err));
    TRY(secret_load(c->v, name, &s, err));
    TRY(request_until(c, DEFAULT_WINDOW, &t.head.until, err));
    if (t.head.until - c->v->now > LONGEST_WINDOW)
        return fail(err, STATUS_USAGE, "an emergency's window is at most %" PRId64 " hours",
                    LONGEST_WINDOW / HOUR);
    TRY(key_of_person(c->v, c->actor, &key, err));
    t.secret = secret_as_term(&t.head, &s);
    t.person = c->actor;
    t.key = key.text;
    t.certificate = certificate_words_of(c->v, &t.head, c->actor);
    TRY(request_ask(c, &emergency_request, &t.head, name, err));
    call_detail(c, "%s", t.reason);
    call_notice(c, "once it is approved, and before %s: bursar emergency get %s",
                time_text(t.head.until).text, name);
    return STATUS_OK;
}

/* The key counts as well as the name, because an admin can give the account to another card. */
static status find_approved(call *c, const char *name, request *r, secret *s, error *err)
{
    fingerprint key;
    error lapsed = {0};
    TRY(key_of_person(c->v, c->actor, &key, err));
    for (row_key ready = {0}; store_next(c->v->store, TABLE_STATE, READY, &ready);) {
        TERMS(emergency, t);
        TRY(request_load(c->v, strtoll(ready.text + strlen(READY), NULL, 10), r, err));
        TRY(terms_read(&t.head, r->statement, err));
        TRY(secret_of_term(c->v, &t.secret, s, err));
        if (s->id != 0 && text_equal(s->name, name) && text_equal(r->asked_by, c->actor) &&
            r->tenure == c->tenure && text_equal(t.key, key.text) && r->until > c->v->now &&
            request_check_signers(c->v, r, &lapsed) == STATUS_OK)
            return request_verify(c->v, r->id, err);
    }
    if (lapsed.text[0])
        return fail(err, STATUS_DENIED,
                    "%s\nask again with: bursar emergency request %s --reason TEXT", lapsed.text,
                    name);
    return fail(err, STATUS_DENIED,
                "no emergency release of %s to %s is approved and still unused\n"
                "see: bursar requests; or ask with: bursar emergency request %s --reason TEXT",
                name, c->actor, name);
}

/* The service holds the reply back until the record and the approval's end are durable. */
status op_emergency_get(call *c, error *err)
{
    REQUEST(r);
    const char *name;
    secret s;
    TRY(call_subject(c, "name", &name, err));
    TRY(find_approved(c, name, &r, &s, err));
    call_about(c, name, r.id);
    TRY(holds_check(c, &s, &(unix_user){.uid = c->who.uid}, r.id, err));
    TRY(request_end(c, r.id, REQUEST_DONE, "the value was released", err));
    phrase why = phrase_of("released in emergency %" PRId64 ", 6.a(2)", r.id);
    TRY(secret_expose(c, &s, EXPOSE_CURRENT, why.text, err));
    call_detail(c, "version %" PRId64, s.current.version);
    call_notice(c, "%s is now due for rotation; tell its owner, %s", name, s.owner);
    if (field_set_get(&s.fields, USERNAME_KEY))
        call_notice(c, "this is the password of the account %s",
                    field_set_get(&s.fields, USERNAME_KEY));
    size_t opened = put_open(c->reply, "value", FIELD_BYTES);
    TRY(secret_value(c->v, &s, s.current.version, c->reply, err));
    put_close(c->reply, opened);
    return STATUS_OK;
}

status emergency_is_ready_for(vault *v, const secret *s, bool *is, error *err)
{
    *is = false;
    for (row_key ready = {0}; !*is && store_next(v->store, TABLE_STATE, READY, &ready);) {
        TERMS(emergency, t);
        TRY(request_load_terms(v, strtoll(ready.text + strlen(READY), NULL, 10), &t.head, err));
        *is = t.secret.id == s->id;
    }
    return STATUS_OK;
}

status emergencies_revoke(call *c, const char *account_name, const char *why, error *err)
{
    REQUEST(r);
    for (row_key ready = {0}; store_next(c->v->store, TABLE_STATE, READY, &ready);) {
        TRY(request_load(c->v, strtoll(ready.text + strlen(READY), NULL, 10), &r, err));
        if (text_equal(r.asked_by, account_name))
            TRY(request_end(c, r.id, REQUEST_REVOKED, why, err));
    }
    return STATUS_OK;
}

static status make_ready(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    return store_put(c->v->store, TABLE_STATE, ready_key(r->id).text, &(buffer){0}, err);
}

static status withdraw(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    return store_delete(c->v->store, TABLE_STATE, ready_key(r->id).text, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    secret s;
    fingerprint key;
    TRY(secret_load(c->v, t->emergency.secret.name, &s, err));
    TRY(key_of_person(c->v, t->emergency.person, &key, err));
    t->emergency.secret = secret_as_term(&t->head, &s);
    t->emergency.key = terms_text(&t->head, "%s", key.text);
    t->emergency.certificate = certificate_words_of(c->v, &t->head, t->emergency.person);
    return STATUS_OK;
}

const request_kind emergency_request = {.name = "emergency",
                                        .form = emergency_form,
                                        .restate = restate,
                                        .again = "bursar emergency request %s --reason TEXT",
                                        .apply = make_ready,
                                        .withdraw = withdraw};
