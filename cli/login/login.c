#include "frame/output.h"
#include "login/early_check.h"
#include "login/holder.h"
#include "login/prompt.h"
#include "login/resealing.h"
#include "wire/statement.h"

const char *login_account(const login *l)
{
    return l->account;
}

const char *login_vault_id(const login *l)
{
    return buffer_text(&l->vault_id);
}

card *login_card(login *l)
{
    return l->card;
}

connection *login_connection(login *l)
{
    return &l->service;
}

status login_call(login *l, buffer *request, record *reply, error *err)
{
    put_text(request, "ticket", option_value(l->in, "ticket"));
    status result = connection_call(&l->service, request, reply, err);
    say_notices(*reply);
    TRY(result);
    return resealing_await(&l->service, *reply, err);
}

status login_sign(login *l, const char *purpose, span body, buffer *signature, error *err)
{
    BUFFER(text);
    signed_text(&text, purpose, login_vault_id(l), body);
    TRY(buffer_check(&text, err));
    return card_sign(l->card, buffer_span(&l->key), buffer_span(&text), signature, err);
}

/* If this does not arrive, the attempt counts as failed. */
static void report_refusal(login *l, pin_verdict verdict, error *err)
{
    record reply;
    error ignored;
    FRAME(request, "login.end");
    put_flag(&request, "unjudged", verdict != PIN_WRONG);
    put_flag(&request, "unsigned", verdict == PIN_ACCEPTED);
    if (login_call(l, &request, &reply, &ignored) == STATUS_LOGIN && record_has(reply, "effect"))
        error_append(err, "\n%s", record_text_or(reply, "effect", ""));
}

/* Spends one attempt on l->pin, and leaves the proof with the service. */
static status prove(login *l, const char *purpose, error *err)
{
    BUFFER(begin);
    SECRET(proof);
    BUFFER(signature);
    record reply;
    pin_verdict verdict;
    /* Hashing takes a while, and an attempt should be open for as short a time as can be. */
    holder_begin_request(l, &proof, "login.prove");
    TRY(put_pin_hash(&proof, "pin", &l->pin, buffer_span(&l->salt), err));

    TRY(holder_reconnect(l, err));
    holder_begin_request(l, &begin, "login.begin");
    put_text(&begin, "purpose", purpose);
    put_text(&begin, "account", l->account);
    TRY(login_call(l, &begin, &reply, err));
    status result = card_login(l->card, buffer_span(&l->pin), &verdict, err);
    if (result == STATUS_OK)
        result = login_sign(l, PURPOSE_LOGIN, record_bytes(reply, "challenge"), &signature, err);
    if (result != STATUS_OK) {
        report_refusal(l, verdict, err);
        return result;
    }
    put_bytes(&proof, "signature", buffer_span(&signature));
    return login_call(l, &proof, &reply, err);
}

static status open_proven(const invocation *in, const char *purpose, login **opened, error *err)
{
    LOGIN(l);
    record reply;
    TRY(early_check_options(in, err));
    TRY(holder_new(in, &l, err));
    TRY(holder_find_cards(l, err));
    TRY(holder_identify(l, purpose, &reply, err));
    if (!l->card && card_set_has_readers(l->cards))
        TRY(card_set_check_reach(l->cards, err));
    if (!l->card)
        return fail(err, STATUS_LOGIN,
                    "no card that is present is enrolled in this vault\n"
                    "insert your own, or enrol this one with: bursar enroll NAME");
    if (!purpose)
        TRY(early_check_with_service(in, l, err));
    TRY(holder_ask_pin(l, err));
    TRY(prove(l, purpose, err));
    *opened = TAKE(l);
    return STATUS_OK;
}

status login_prove(const invocation *in, proof_purpose purpose, login **opened, error *err)
{
    static const char *const names[] = {
        [PROVE_TO_UNLOCK] = "unlock", [PROVE_TO_RECOVER] = "recover"};
    return open_proven(in, names[purpose], opened, err);
}

/* `refusal` is the reply that asks for the change, and *err its message. */
static status choose_new_pin(login *l, record refusal, error *err)
{
    error demand = *err;
    pin_terms terms = pin_terms_of(record_inner(refusal, "terms"));
    bool forced = record_has(refusal, "must_change");
    if (forced)
        say("%s", demand.text);
    status result = new_pin_ask(l, &terms, err);
    if (forced && result == STATUS_USAGE) {
        error_append(err, "\nthe PIN must be changed before you can go on: bursar pin change");
        return STATUS_LOGIN;
    }
    return result;
}

/* The vault learns of the new PIN before the card does: see core/pins.h. */
static status change_pin(login *l, const buffer *request, record *reply, error *err)
{
    SECRET(proposal);
    SECRET(confirmation);
    TRY(choose_new_pin(l, *reply, err));
    put_flag(&proposal, "change_pin", true);
    TRY(new_pin_put(l, &proposal, err));
    status result = holder_call_with(l, request, &proposal, reply, err);
    if (!record_flag(*reply, "pin_accepted"))
        return result;

    result = card_change_pin(l->card, buffer_span(&l->pin), buffer_span(&l->new_pin), err);
    if (result != STATUS_OK) {
        error_append(err, "\nyou can log in with whichever PIN the card has now");
        return result;
    }
    say("the PIN is changed");
    put_bytes(&confirmation, "pin", record_bytes(record_of(&proposal), "new_pin"));
    return holder_call_with(l, request, &confirmation, reply, err);
}

/* `flag`, such as "change_pin", is set in the first request. */
static status admit(login *l, const buffer *request, const char *flag, record *reply, error *err)
{
    BUFFER(fields);
    *reply = (record){0};
    if (flag)
        put_flag(&fields, flag, true);
    TRY(holder_put_certificates(l, &fields, err));
    status result = holder_call_with(l, request, &fields, reply, err);
    if (result == STATUS_LOGIN && record_has(*reply, "terms"))
        result = change_pin(l, request, reply, err);
    buffer_truncate(&l->pin, 0);
    buffer_truncate(&l->new_pin, 0);
    return result;
}

status login_admit(login *l, const buffer *request, record *reply, error *err)
{
    return admit(l, request, NULL, reply, err);
}

static status admit_plainly(login *l, const char *flag, error *err)
{
    record reply;
    FRAME(request, "login.admit");
    return admit(l, &request, flag, &reply, err);
}

status login_open(const invocation *in, login **opened, error *err)
{
    LOGIN(l);
    TRY(open_proven(in, NULL, &l, err));
    TRY(admit_plainly(l, NULL, err));
    /* Long commands give way to fetches, so on a busy host they may take minutes. */
    l->service.timeout_ms = 10 * CONNECTION_TIMEOUT_MS;
    *opened = TAKE(l);
    return STATUS_OK;
}

status login_change_pin(const invocation *in, error *err)
{
    LOGIN(l);
    TRY(open_proven(in, NULL, &l, err));
    return admit_plainly(l, "change_pin", err);
}

/* The card is unblocked whatever the vault says to this. */
static status tell_of_unblocking(login *l, error *err)
{
    buffer_add(&l->pin, buffer_span(&l->new_pin));
    if (prove(l, NULL, err) == STATUS_OK)
        return admit_plainly(l, "unblocked", err);
    say("%s", err->text);
    say("the vault has not checked the new PIN's history, so it will ask for another");
    return STATUS_OK;
}

status login_unblock_pin(const invocation *in, error *err)
{
    LOGIN(l);
    SECRET(puk);
    record reply;
    TRY(holder_new(in, &l, err));
    TRY(holder_find_cards(l, err));
    TRY(holder_identify(l, "unblock", &reply, err));
    if (!l->card)
        TRY(holder_take_only_card(l, err));
    pin_terms terms = pin_terms_of(record_inner(reply, "terms"));
    TRY(card_check_unblockable(l->card, err));
    TRY(prompt_secret(in, "PUK or SO PIN", &puk, err));
    TRY(new_pin_ask(l, &terms, err));
    TRY(card_unblock(l->card, buffer_span(&puk), buffer_span(&l->new_pin), err));
    say("the card is unblocked, and has the new PIN");
    return l->account[0] ? tell_of_unblocking(l, err) : STATUS_OK;
}
