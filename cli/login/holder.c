#include "login/holder.h"

#include "base/text.h"
#include "frame/output.h"
#include "login/prompt.h"
#include "remote/via.h"

/* How long to wait for a card. A script seldom has anyone at the reader. */
enum { PERSON_SECONDS = 60, SCRIPT_SECONDS = 10 };

status holder_new(const invocation *in, login **made, error *err)
{
    LOGIN(l);
    l = malloc(sizeof *l);
    TRY(allocated(l, err));
    *l = (login){.in = in,
                 .service.fd = -1,
                 .pin.locked = true,
                 .new_pin.locked = true,
                 .fields.locked = true};
    TRY(holder_reconnect(l, err));
    *made = TAKE(l);
    return STATUS_OK;
}

void login_close(login *l)
{
    if (!l)
        return;
    buffer *buffers[] = {&l->vault_id, &l->key,        &l->salt,   &l->pin,
                         &l->new_pin,  &l->unlock_key, &l->fields, &l->answer};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    connection_close(&l->service);
    card_set_free(l->cards);
    free(l);
}

status holder_reconnect(login *l, error *err)
{
    connection_close(&l->service);
    return service_open(l->in, &l->service, err);
}

void holder_begin_request(const login *l, buffer *request, const char *operation)
{
    frame_begin_request(request, operation);
    put_flag(request, "pin_from_fd", option_given(l->in, "pin-fd"));
}

status holder_call_with(login *l, const buffer *request, const buffer *fields, record *reply,
                        error *err)
{
    SECRET(whole);
    TRY(buffer_check(request, err));
    TRY(buffer_check(fields, err));
    buffer_add(&whole, buffer_span(request));
    buffer_add(&whole, buffer_span(fields));
    return login_call(l, &whole, reply, err);
}

static void ask_for_card(void)
{
    say("insert your card");
}

static void ask_for_touch(void)
{
    say("touch your key, if it blinks");
}

status holder_find_cards(login *l, error *err)
{
    card_choice choice = {option_value(l->in, "module"), option_value(l->in, "card"),
                          ask_for_touch};
    int seconds = option_given(l->in, "pin-fd") ? SCRIPT_SECONDS : PERSON_SECONDS;
    TRY(card_set_await(&choice, seconds, ask_for_card, &l->cards, err));
    return holder_reconnect(l, err);
}

status holder_take_only_card(login *l, error *err)
{
    if (card_set_size(l->cards) != 1)
        return fail(err, STATUS_USAGE,
                    "%zu cards are present\nname yours with --card URI; see: bursar card list",
                    card_set_size(l->cards));
    l->card = card_set_at(l->cards, 0);
    return STATUS_OK;
}

/* Someone else's card that cannot be read must not stand in the way. */
static status list_all_keys(login *l, buffer *keys, error *err)
{
    for (size_t i = 0; i < card_set_size(l->cards); i++) {
        BUFFER(own);
        status result = card_public_keys(card_set_at(l->cards, i), &own, err);
        if (result == STATUS_OK)
            buffer_add(keys, buffer_span(&own));
        else if (card_set_size(l->cards) == 1)
            return result;
    }
    return buffer_check(keys, err);
}

bool card_shows_key(card *c, span wanted)
{
    BUFFER(keys);
    field key;
    if (card_public_keys(c, &keys, &(error){0}) != STATUS_OK)
        return false;
    for (record rest = record_of(&keys); record_next(&rest, &key);)
        if (span_equal(key.bytes, wanted))
            return true;
    return false;
}

status holder_put_certificates(login *l, buffer *fields, error *err)
{
    BUFFER(certificates);
    TRY(card_certificates(l->card, &certificates, err));
    put_list(fields, "certificates", record_of(&certificates));
    return buffer_check(fields, err);
}

status holder_identify(login *l, const char *purpose, record *reply, error *err)
{
    BUFFER(keys);
    BUFFER(request);
    TRY(list_all_keys(l, &keys, err));
    holder_begin_request(l, &request, "login.find");
    put_text(&request, "purpose", purpose);
    put_list(&request, "keys", record_of(&keys));
    TRY(login_call(l, &request, reply, err));
    if (!record_has(*reply, "account"))
        return STATUS_OK;

    TEXT_COPY(l->account, record_text_or(*reply, "account", ""));
    buffer_add_text(&l->vault_id, record_text_or(*reply, "vault", ""));
    buffer_add(&l->key, record_bytes(*reply, "key"));
    buffer_add(&l->salt, record_bytes(*reply, "salt"));
    for (size_t i = 0; i < card_set_size(l->cards) && !l->card; i++)
        if (card_shows_key(card_set_at(l->cards, i), buffer_span(&l->key)))
            l->card = card_set_at(l->cards, i);
    if (!l->card)
        return fail(err, STATUS_FAILED, "the card was removed\nput it back and try again");
    return STATUS_OK;
}

status holder_ask_pin(login *l, error *err)
{
    BUFFER(what);
    card_facts facts;
    TRY(card_describe(l->card, &facts, err));
    if (facts.blocked)
        return fail(err, STATUS_LOGIN,
                    "the card \"%s\" is blocked\nunblock it with: bursar pin unblock", facts.label);
    if (facts.pin_pad)
        say("the reader's PIN pad is not used: a PIN typed there cannot be checked against the\n"
            "password policy, nor against the one last set; type it at the keyboard");
    if (facts.last_try)
        say("this is the last try: one more wrong PIN blocks the card");
    if (l->key.size)
        buffer_printf(&what, "PIN for %s", l->account);
    else
        buffer_printf(&what, "Current PIN of the card \"%s\"", facts.label);
    return prompt_secret(l->in, buffer_text(&what), &l->pin, err);
}
