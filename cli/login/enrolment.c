#include "login/enrolment.h"

#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "login/holder.h"
#include "login/prompt.h"
#include "wire/statement.h"

static status generate_key(login *l, key_use use, buffer *key, error *err)
{
    say("the card has no key for %s, so one is generated on it",
        use == KEY_FOR_LOGIN ? "logins" : "unlocking");
    return card_generate_key(l->card, use, key, err);
}

static status choose_unlock_key(login *l, bool generate, error *err)
{
    unlock_scheme scheme;
    TRY(card_pick_key(l->card, KEY_FOR_UNLOCK, option_value(l->in, "unlock-key"), &l->unlock_key,
                      err));
    if (!l->unlock_key.size && !generate)
        return STATUS_OK;
    if (!l->unlock_key.size)
        TRY(generate_key(l, KEY_FOR_UNLOCK, &l->unlock_key, err));
    if (span_equal(buffer_span(&l->unlock_key), buffer_span(&l->key)))
        return fail(err, STATUS_USAGE, "the unlock key must be another than the login key");
    TRY(card_best_scheme(l->card, buffer_span(&l->unlock_key), &scheme, err));
    put_bytes(&l->fields, "unlock_key", buffer_span(&l->unlock_key));
    put_int(&l->fields, "scheme", scheme);
    return STATUS_OK;
}

static status choose_keys(login *l, bool is_custodian, error *err)
{
    TRY(card_pick_key(l->card, KEY_FOR_LOGIN, option_value(l->in, "sign-key"), &l->key, err));
    bool is_blank = !l->key.size;
    if (is_blank)
        TRY(generate_key(l, KEY_FOR_LOGIN, &l->key, err));
    if (!card_shows_key(l->card, buffer_span(&l->key)))
        return fail(err, STATUS_USAGE,
                    "the card shows its public key only after the PIN, so it could not be "
                    "recognised before\nstore the key's public half or certificate on the card");
    put_bytes(&l->fields, "login_key", buffer_span(&l->key));

    status result = choose_unlock_key(l, is_custodian || is_blank, err);
    if (result == STATUS_OK || is_custodian || option_given(l->in, "unlock-key"))
        return result;
    say("%s\nthe card is enrolled without an unlock key, which only custodians need", err->text);
    buffer_truncate(&l->unlock_key, 0);
    return STATUS_OK;
}

static bool keeps_pin(const login *l)
{
    return option_given(l->in, "keep-pin");
}

/* Nothing is written to the card until the new PIN has been found good. */
static status prepare_card(login *l, const pin_terms *terms, bool is_custodian, error *err)
{
    pin_verdict verdict;
    TRY(card_probe_unprotected_keys(l->card, err));
    TRY(holder_ask_pin(l, err));
    TRY(card_login(l->card, buffer_span(&l->pin), &verdict, err));
    if (!keeps_pin(l)) {
        TRY(card_check_pin_changeable(l->card, err));
        TRY(new_pin_ask(l, terms, err));
    }
    TRY(choose_keys(l, is_custodian, err));
    put_flag(&l->fields, "pin_from_fd", option_given(l->in, "pin-fd"));
    TRY(keeps_pin(l) ? put_pin_hash(&l->fields, "pin", &l->pin, buffer_span(&l->salt), err)
                     : new_pin_put(l, &l->fields, err));
    return holder_reconnect(l, err);
}

static status open_for(const invocation *in, const char *name, login **opened, error *err)
{
    TRY(name_check(name, "the account's name", err));
    TRY(holder_new(in, opened, err));
    TEXT_COPY((*opened)->account, name);
    return STATUS_OK;
}

status enrolment_open_first(const invocation *in, const char *name, const policy *rules,
                            bool allow_pin_fd, login **opened, error *err)
{
    LOGIN(l);
    if (option_given(in, "pin-fd") && !allow_pin_fd)
        return fail(err, STATUS_POLICY,
                    "--pin-fd automates a login, which 6.a(18) forbids\n"
                    "leave it out, or record an exception for this vault with --allow-pin-fd");
    TRY(open_for(in, name, &l, err));
    TRY(holder_find_cards(l, err));
    TRY(holder_take_only_card(l, err));
    TRY(crypto_random(&l->salt, PIN_SALT_SIZE, err));
    put_bytes(&l->fields, "salt", buffer_span(&l->salt));
    TRY(prepare_card(l, &(pin_terms){.rules = *rules}, true, err));
    *opened = TAKE(l);
    return STATUS_OK;
}

static status present_invitation(login *l, span salt, error *err)
{
    SECRET(password);
    BUFFER(keys);
    record reply;
    TRY(prompt_secret(l->in, "One-time password", &password, err));
    put_text(&l->fields, "account", l->account);
    TRY(put_pin_hash(&l->fields, "invitation", &password, salt, err));
    put_flag(&l->fields, "keep_pin", keeps_pin(l));
    TRY(holder_put_certificates(l, &l->fields, err));
    TRY(card_public_keys(l->card, &keys, err));
    FRAME(request, "enroll.check");
    put_list(&request, "keys", record_of(&keys));
    TRY(holder_reconnect(l, err));
    return holder_call_with(l, &request, &l->fields, &reply, err);
}

status enrolment_open(const invocation *in, const char *name, login **opened, error *err)
{
    LOGIN(l);
    BUFFER(request);
    BUFFER(kept);
    record reply;
    TRY(open_for(in, name, &l, err));
    holder_begin_request(l, &request, "enroll.begin");
    put_text(&request, "account", name);
    TRY(login_call(l, &request, &reply, err));
    buffer_add(&kept, reply.fields);
    TRY(buffer_check(&kept, err));
    record begun = record_of(&kept);
    pin_terms terms = pin_terms_of(record_inner(begun, "terms"));
    buffer_add_text(&l->vault_id, record_text_or(begun, "vault", ""));
    buffer_add(&l->salt, record_bytes(record_inner(begun, "terms"), "salt"));

    TRY(holder_find_cards(l, err));
    TRY(holder_take_only_card(l, err));
    TRY(present_invitation(l, record_bytes(begun, "invitation_salt"), err));
    TRY(prepare_card(l, &terms, false, err));
    *opened = TAKE(l);
    return STATUS_OK;
}

static status prove_possession(login *l, buffer *fields, error *err)
{
    BUFFER(body);
    BUFFER(signature);
    record reply;
    FRAME(request, "enroll.challenge");
    TRY(login_call(l, &request, &reply, err));
    buffer_add(&body, record_bytes(reply, "challenge"));
    buffer_add(&body, buffer_span(&l->unlock_key));
    TRY(login_sign(l, PURPOSE_ENROLMENT, buffer_span(&body), &signature, err));
    put_bytes(fields, "signature", buffer_span(&signature));
    return STATUS_OK;
}

static status put_new_pin_on_card(login *l, error *err)
{
    SECRET(request);
    record reply;
    status result = card_change_pin(l->card, buffer_span(&l->pin), buffer_span(&l->new_pin), err);
    if (result != STATUS_OK) {
        error_append(err, "\nthe card is enrolled; finish with: bursar pin change");
        return result == STATUS_LOGIN ? STATUS_FAILED : result;
    }
    say("the PIN is changed");
    frame_begin_request(&request, "enroll.confirm");
    put_bytes(&request, "pin", record_bytes(record_of(&l->fields), "new_pin"));
    /* The enrolment stands without this: the first login would show the same. */
    (void)login_call(l, &request, &reply, &(error){0});
    return STATUS_OK;
}

status enrolment_send(login *l, const buffer *request, record *reply, error *err)
{
    SECRET(fields);
    *reply = (record){0};
    TRY(buffer_check(&l->fields, err));
    buffer_add(&fields, buffer_span(&l->fields));
    TRY(prove_possession(l, &fields, err));
    status result = holder_call_with(l, request, &fields, reply, err);
    buffer_truncate(&l->answer, 0);
    buffer_add(&l->answer, reply->fields);
    *reply = record_of(&l->answer);
    return result == STATUS_OK && !keeps_pin(l) ? put_new_pin_on_card(l, err) : result;
}

status invitation_check_output(error *err)
{
    return refuse_terminal_output(
        "a one-time password", "send it to a file or a program, for example: > password.txt", err);
}

status invitation_add(buffer *request, buffer *password, error *err)
{
    BUFFER(salt);
    TRY(password_generate(policy_profile("fdic"), NULL, crypto_random, password, err));
    TRY(crypto_random(&salt, PIN_SALT_SIZE, err));
    put_bytes(request, "invitation_salt", buffer_span(&salt));
    return put_pin_hash(request, "invitation", password, buffer_span(&salt), err);
}

status invitation_print(const buffer *password, error *err)
{
    SECRET(line);
    buffer_add(&line, buffer_span(password));
    buffer_add_byte(&line, '\n');
    TRY(buffer_check(&line, err));
    status result = fd_write_all(STDOUT_FILENO, buffer_span(&line), "the one-time password", err);
    if (result != STATUS_OK)
        error_append(err, "\nmake another with: bursar user reset NAME");
    return result;
}
