/* Choosing a PIN. Only the CLI sees it, so its composition is judged here. */
#include "login/holder.h"
#include "login/prompt.h"

pin_terms pin_terms_of(record terms)
{
    pin_terms read = {.rules = *policy_profile("fdic"),
                      .waived = (broken_rules)record_int(terms, "waived", 0),
                      .site_words = record_text(terms, "site_words")};
    for (const policy_number *number = policy_numbers; number->name; number++) {
        int64_t *value = policy_number_in(&read.rules, number);
        *value = record_int(terms, number->name, *value);
    }
    return read;
}

status new_pin_ask(login *l, const pin_terms *terms, error *err)
{
    card_facts facts;
    broken_rules broken;
    TRY(card_describe(l->card, &facts, err));
    password_setting setting = {.account = l->account[0] ? l->account : NULL,
                                .site_words = terms->site_words,
                                .longest = facts.longest_pin,
                                .digits_only = facts.digits_only};
    buffer_truncate(&l->new_pin, 0);
    TRY(prompt_new_secret(l->in, "New PIN", &l->new_pin, err));
    span pin = buffer_span(&l->new_pin);
    TRY(password_judge(&terms->rules, &setting, pin, &broken, err));
    TRY(password_verdict(&terms->rules, &setting, broken & ~terms->waived, "the new PIN", err));
    if (crypto_equal(pin, buffer_span(&l->pin)))
        return fail(err, STATUS_POLICY,
                    "the new PIN is against policy (FDIC Circular 1360.10)\n"
                    "6.a(4): it is the one that the card has now\nchoose another");
    return STATUS_OK;
}

status put_pin_hash(buffer *fields, const char *name, const buffer *pin, span salt, error *err)
{
    SECRET(hash);
    TRY(pin_hash(buffer_span(pin), salt, &hash, err));
    put_bytes(fields, name, buffer_span(&hash));
    return buffer_check(fields, err);
}

status new_pin_put(login *l, buffer *fields, error *err)
{
    card_facts facts;
    TRY(card_describe(l->card, &facts, err));
    put_int(fields, "longest_pin", (int64_t)facts.longest_pin);
    put_flag(fields, "digits_only", facts.digits_only);
    return put_pin_hash(fields, "new_pin", &l->new_pin, buffer_span(&l->salt), err);
}
