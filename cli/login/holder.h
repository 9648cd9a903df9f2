/* What logging in, enrolling and changing a PIN have in common. For this folder alone. */
#pragma once

#include "login/login.h"
#include "policy/policy.h"

struct login {
    const invocation *in;
    connection service;
    card_set *cards;
    card *card;
    char account[LIMIT_NAME + 1];
    buffer vault_id;
    buffer key; /* the login key */
    buffer salt;
    buffer pin;
    buffer new_pin;

    /* Only for an enrolment. */
    buffer unlock_key;
    buffer fields; /* all that it sends but the signature */
    buffer answer; /* the service's reply */
};

/* Connects to the service. */
status holder_new(const invocation *in, login **made, error *err);

/* For after a prompt, during which the service may have closed an idle connection. */
status holder_reconnect(login *l, error *err);

/* Begins a request, and says in it where PINs come from. */
void holder_begin_request(const login *l, buffer *request, const char *operation);

/* Sends a copy of the request with more fields. */
status holder_call_with(login *l, const buffer *request, const buffer *fields, record *reply,
                        error *err);

/* Finds the cards that the options allow, waiting for one if a reader is empty. */
status holder_find_cards(login *l, error *err);
status holder_take_only_card(login *l, error *err);
bool card_shows_key(card *c, span wanted); /* without a PIN */

/* Adds the card's "certificates". */
status holder_put_certificates(login *l, buffer *fields, error *err);

/* Asks the service whose card is present. Unless it is nobody's, sets card, account, key and salt.
 * `purpose` is NULL for an ordinary login. */
status holder_identify(login *l, const char *purpose, record *reply, error *err);

/* Reads l->pin, after any warning that the card's state calls for. */
status holder_ask_pin(login *l, error *err);

/* The rules for a new PIN. */
typedef struct {
    policy rules;
    broken_rules waived;
    const char *site_words; /* borrowed */
} pin_terms;

pin_terms pin_terms_of(record terms);

/* Reads l->new_pin, and judges all of it but its history. */
status new_pin_ask(login *l, const pin_terms *terms, error *err);

/* Adds its hash, and the card's limits, for the service to judge. */
status new_pin_put(login *l, buffer *fields, error *err);

status put_pin_hash(buffer *fields, const char *name, const buffer *pin, span salt, error *err);
