#include "core/admin/enrolment.h"

#include "core/accounts/attempts.h"
#include "core/accounts/certificates.h"
#include "core/accounts/departures.h"
#include "core/accounts/officers.h"
#include "core/accounts/pins.h"
#include "core/admin/handlers.h"
#include "core/keys/keyslots.h"
#include "wire/statement.h"

enum { MOST_KEYS = 64 };

/* What a connection has of an enrolment: first the challenge, then the result. */
typedef struct {
    uint8_t challenge[CHALLENGE_SIZE];
    char vault_id[sizeof((vault *)0)->id]; /* empty for `init` */
    char account[LIMIT_NAME + 1];
    int64_t number;
} enrolment;

static void release_enrolment(void *state)
{
    free(state);
}

static status salt_argument(call *c, const char *argument, uint8_t *salt, error *err)
{
    span given = record_bytes(c->arguments, argument);
    if (given.size != PIN_SALT_SIZE)
        return fail(err, STATUS_USAGE, "the request lacks the salt \"%s\"", argument);
    memcpy(salt, given.data, given.size);
    return STATUS_OK;
}

status account_new(call *c, const char *name, const char *user, unsigned roles, account *a,
                   error *err)
{
    unix_user found;
    BUFFER(salt);
    TRY(name_check(name, "the account's name", err));
    if (store_has(c->v->store, TABLE_ACCOUNTS, name))
        return fail(err, STATUS_USAGE,
                    "there is already an account named %s\n"
                    "for a new one-time password, run: bursar user reset %s",
                    name, name);
    *a = (account){.roles = roles, .state = ACCOUNT_DISABLED, .created = c->v->now};
    status result = unix_user_find(c, user, &found, err);
    if (result == STATUS_USAGE)
        return fail(err, STATUS_USAGE,
                    "there is no Unix user named %.200s\n"
                    "say with --unix-user as whom %s logs in to this host",
                    user, name);
    TRY(result);
    TEXT_COPY(a->name, name);
    TEXT_COPY(a->unix_user, found.name.text);
    a->uid = found.uid;
    TRY(crypto_random(&salt, PIN_SALT_SIZE, err));
    memcpy(a->pin.salt, salt.data, PIN_SALT_SIZE);
    return account_begin_tenure(c->v, a, err);
}

status account_invite(call *c, account *a, int64_t active_from, error *err)
{
    policy rules = account_policy(c->v, a->name);
    unix_user user;
    /* This is how an account follows a Unix user that was given a new uid. */
    if (unix_user_find_briefly(c, a->unix_user, &user, err) != STATUS_OK)
        user.uid = a->uid;
    if (c->retry_ms)
        return STATUS_UNAVAILABLE;
    if (user.uid != a->uid)
        call_notice(c,
                    "the Unix user %s had uid %u, and has %u now: check that it is the same person",
                    a->unix_user, a->uid, user.uid);
    a->invitation.uid = user.uid;
    TRY(salt_argument(c, "invitation_salt", a->invitation.salt, err));
    TRY(pin_argument(c, "invitation", &a->invitation.hash, err));
    /* Attempts from before the reset must not count after it. */
    TRY(attempts_settle(c, err));
    TRY(officer_withdraw(c, a, err));
    if (a->enrolment)
        call_forbid_rollback(c);
    a->invitation.issued = c->v->now;
    a->state = ACCOUNT_INVITED;
    a->active_from = active_from;
    a->failures = 0;
    call_notice(c, "give %s the one-time password; it serves until %s for: bursar enroll %s",
                a->name, time_text(one_time_password_expiry(&rules, c->v->now)).text, a->name);
    return account_save(c->v, a, err);
}

/* Says nothing of an account to any Unix user but its own. */
status caller_is_invited(call *c, error *err)
{
    ACCOUNT(a);
    const char *name;
    TRY(call_subject(c, "account", &name, err));
    TRY(account_find(c->v, name, &a, err));
    if (a.state == ACCOUNT_INVITED)
        a.uid = a.invitation.uid;
    if (!a.name[0] || !account_is_callers(c, &a))
        return fail(err, STATUS_LOGIN,
                    "this Unix user has no account named %s\n"
                    "check the name, and run this as the user that the admin gave it",
                    name);
    if (account_state_now(c->v, &a) != ACCOUNT_INVITED) {
        TRY(account_check_active(c->v, &a, err));
        return fail(err, STATUS_LOGIN,
                    "account %s has enrolled already\n"
                    "for another card, ask an admin to run: bursar user reset %s",
                    name, name);
    }
    policy rules = account_policy(c->v, name);
    if (c->v->now >= one_time_password_expiry(&rules, a.invitation.issued))
        return fail(err, STATUS_LOGIN,
                    "the one-time password of %s has expired, 6.a(1)\n"
                    "ask an admin to run: bursar user reset %s",
                    name, name);
    return STATUS_OK;
}

static status check_invitation(call *c, account *a, error *err)
{
    static const char wrong[] = "wrong one-time password";
    digest given;
    TRY(pin_argument(c, "invitation", &given, err));
    if (crypto_equal(SPAN_OF(given.bytes), SPAN_OF(a->invitation.hash.bytes)))
        return STATUS_OK;
    TRY(call_record(c, EVENT_LOGIN, OUTCOME_REFUSED, a->name, 0, wrong, err));
    TRY(account_count_failure(c, a, err));
    c->keep_changes = c->unrecorded = true;
    return fail(err, STATUS_LOGIN, "%s\nthis counts as a failed login of %s, 6.a(13)", wrong,
                a->name);
}

static status check_key_is_free(call *c, const account *a, span key, error *err)
{
    ACCOUNT(holder);
    TRY(account_peek_by_key(c->v, key, &holder, err));
    if (holder.name[0] && !text_equal(holder.name, a->name))
        return fail(err, STATUS_DENIED,
                    "this card already serves account %s\neach account needs a card of its own",
                    holder.name);
    return STATUS_OK;
}

status op_enroll_begin(call *c, error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, c->subject, &a, err));
    TRY(pin_check_source(c->v, record_flag(c->arguments, "pin_from_fd"), err));
    put_text(c->reply, "vault", c->v->id);
    put_bytes(c->reply, "invitation_salt", SPAN_OF(a.invitation.salt));
    pin_put_terms(c, &a);
    return STATUS_OK;
}

/* Refuses a wrong password or another's card before that card is given a PIN. */
status op_enroll_check(call *c, error *err)
{
    ACCOUNT(a);
    field key;
    record keys = record_inner(c->arguments, "keys");
    TRY(account_load(c->v, c->subject, &a, err));
    TRY(check_invitation(c, &a, err));
    if (record_count(keys) > MOST_KEYS)
        return fail(err, STATUS_USAGE, "the card shows more than %d keys", MOST_KEYS);
    while (record_next(&keys, &key))
        TRY(check_key_is_free(c, &a, key.bytes, err));
    return certificate_check_card(c, &a, err);
}

status op_enroll_challenge(call *c, error *err)
{
    BUFFER(random);
    TRY(crypto_random(&random, CHALLENGE_SIZE, err));
    NEW(enrolment, begun, {0});
    memcpy(begun->challenge, random.data, CHALLENGE_SIZE);
    if (c->v->state != VAULT_UNINITIALIZED)
        TEXT_COPY(begun->vault_id, c->v->id);
    put_bytes(c->reply, "challenge", SPAN_OF(begun->challenge));
    return session_keep(c->session, release_enrolment, begun, err);
}

static status read_card(call *c, const account *a, account_card *card, error *err)
{
    span unlock_key = record_bytes(c->arguments, "unlock_key");
    int64_t scheme = record_int(c->arguments, "scheme", 0);
    *card = (account_card){0};
    TRY(account_key_set(&card->login, record_bytes(c->arguments, "login_key"), err));
    TRY(check_key_is_free(c, a, account_key_span(&card->login), err));
    if (!unlock_key.size)
        return STATUS_OK;
    if (scheme < SCHEME_ECDH || scheme > SCHEME_RSA_PKCS1)
        return fail(err, STATUS_USAGE, "the unlock key's scheme is unknown");
    card->scheme = (unlock_scheme)scheme;
    TRY(account_key_set(&card->unlock, unlock_key, err));
    return check_key_is_free(c, a, unlock_key, err);
}

/* The login key signs the challenge and the unlock key, which it thereby vouches for. */
static status check_possession(call *c, const enrolment *begun, const account_card *card,
                               error *err)
{
    BUFFER(text);
    signed_text(&text, PURPOSE_ENROLMENT, begun->vault_id, SPAN_OF(begun->challenge));
    buffer_add(&text, account_key_span(&card->unlock));
    TRY(buffer_check(&text, err));
    if (signature_verify(account_key_span(&card->login), buffer_span(&text),
                         record_bytes(c->arguments, "signature"), err) != STATUS_OK)
        return fail(err, STATUS_LOGIN, "the card has not proved that it holds its key");
    return STATUS_OK;
}

static status await_new_pin(call *c, account *a, error *err)
{
    a->pin.is_issuers = false;
    TEXT_COPY(a->pin.must_change, "it is the one that the card had before its enrolment, 6.a(1)");
    return pin_propose(c, a, err);
}

static void announce(call *c, const account *a, const fingerprint *key)
{
    const char *subject = a->certificate.subject;
    const char *pin = a->pin.is_issuers ? "the card's issuer manages its PIN" : a->pin.fallback;
    call_notice(c, "enrolled %s with the key whose SHA-256 is\n%s%s%s", a->name, key->text,
                subject[0] ? "\nand whose certificate names " : "", subject);
    if (pin[0])
        call_notice(c, "%s", pin);
    call_detail(c, "key %s%s%s%s%s", key->text, pin[0] ? "; " : "", pin, subject[0] ? "; " : "",
                subject);
}

static status bind_card(call *c, account *a, uid_t uid, error *err)
{
    account_card card;
    fingerprint key;
    enrolment *begun = session_kept(c->session, release_enrolment);
    if (!begun || begun->number)
        return fail(err, STATUS_USAGE, "an enrolment needs a fresh challenge");
    TRY(pin_check_source(c->v, record_flag(c->arguments, "pin_from_fd"), err));
    TRY(read_card(c, a, &card, err));
    TRY(check_possession(c, begun, &card, err));
    bool is_first = !a->enrolment || uid != a->uid;
    TRY(vault_next_number(c->v, ENROLMENTS, &a->enrolment, err));
    if (is_first)
        a->first_enrolment = a->enrolment;

    a->uid = uid;
    if (a->card.login.size &&
        !span_equal(account_key_span(&a->card.login), account_key_span(&card.login)))
        TRY(account_begin_tenure(c->v, a, err));

    c->tenure = a->tenure;
    a->card = card;
    TRY(certificate_enrol(c, a, err));
    TRY(record_flag(c->arguments, "keep_pin") ? pin_keep(c, a, err) : await_new_pin(c, a, err));
    a->state = ACCOUNT_ACTIVE;
    a->invitation = (one_time_password){0};
    a->failures = 0;
    a->last_active = a->pin.changed = c->v->now;
    TEXT_COPY(begun->account, a->name);
    begun->number = a->enrolment;
    TEXT_COPY(c->actor, a->name);

    TRY(public_key_fingerprint(account_key_span(&card.login), &key, err));
    announce(c, a, &key);
    return STATUS_OK;
}

status op_enroll(call *c, error *err)
{
    ACCOUNT(a);
    TRY(account_load(c->v, c->subject, &a, err));
    TRY(check_invitation(c, &a, err));
    TRY(bind_card(c, &a, c->who.uid, err));
    TRY(a.roles & ROLE_ISP ? officer_enrol(c, &a, err) : departure_end(c, &a, err));
    TRY(account_save(c->v, &a, err));
    TRY(keyslots_check_enrolment(c, a.name, err));
    keyslots_advise(c, a.name);
    return STATUS_OK;
}

status enrolment_of_first_account(call *c, const char *name, const char *user, account *a,
                                  error *err)
{
    TRY(account_new(c, name, user ? user : phrase_of("%u", c->who.uid).text,
                    ROLE_ADMIN | ROLE_OWNER, a, err));
    /* There was no account to ask for its salt, so the CLI has made one. */
    TRY(salt_argument(c, "salt", a->pin.salt, err));
    TRY(bind_card(c, a, a->uid, err));
    if (!a->card.unlock.size)
        return fail(err, STATUS_USAGE, "the first account needs a card with an unlock key");
    c->roles = a->roles;
    return account_save(c->v, a, err);
}

status caller_has_enrolled(call *c, error *err)
{
    ACCOUNT(a);
    const enrolment *done = session_kept(c->session, release_enrolment);
    if (done && done->number)
        TRY(account_find(c->v, done->account, &a, err));
    if (!done || !a.name[0] || a.enrolment != done->number)
        return fail(err, STATUS_USAGE, "there is no enrolment to confirm");
    TEXT_COPY(c->actor, a.name);
    return STATUS_OK;
}

/* The card has the new PIN. Without this call, the first login finds that out. */
status op_enroll_confirm(call *c, error *err)
{
    ACCOUNT(a);
    digest pin;
    TRY(account_load(c->v, c->actor, &a, err));
    TRY(pin_argument(c, "pin", &pin, err));
    TRY(pin_presented(c, &a, &pin, err));
    TRY(account_save(c->v, &a, err));
    return session_keep(c->session, release_enrolment, NULL, err);
}
