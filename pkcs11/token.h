/* The inside of a card, for this folder alone: its slots, their sessions, and its failures. */
#pragma once

#include "pkcs11/card.h"
#include "pkcs11/family.h"
#include "pkcs11/module.h"
#include "pkcs11/reset_guard.h"

enum { MOST_TOKENS = 4 };

#define ATTRIBUTE(type, value) ((CK_ATTRIBUTE){(type), (void *)&(value), sizeof(value)})

/* One slot of a card. Its session dates from when the card was found and dies with its removal, so
 * a PIN cannot reach a card that was put in its place. */
typedef struct {
    CK_SLOT_ID slot;
    CK_SESSION_HANDLE session;
    bool logged_in;
} token;

struct card {
    module *module;
    const family *family;
    token tokens[MOST_TOKENS]; /* the first judges the PIN */
    size_t token_count;
    char label[33];
    char serial[17];
    bool in_reader;
    bool reader_in_doubt; /* it is in one of several whose names begin alike */
    insertion insertion;
    reset_guard guard;
    void (*ask_for_touch)(void); /* may be NULL */
    buffer pin;                  /* once accepted: other slots and some keys ask for it again */
    buffer unprotected; /* a list of the public keys that were seen to work without the PIN */
    buffer login_key;   /* once picked */
};

status card_open_sessions(card *c, error *err);
void card_log_out(card *c);

/* Opens one more slot with the PIN that the card has accepted. */
status token_log_in(card *c, token *t, error *err);

/* Whether a call failed because the card has gone. */
bool card_is_gone(card *c, CK_RV result);

/* The same where a call's result must not show: asks the card something that changes nothing. */
bool card_still_answers(card *c);
status fail_removed(const card *c, error *err);

/* "cannot <doing>", with the reason; or that the card was removed. Never STATUS_OK. */
status fail_card(card *c, CK_RV result, const char *doing, error *err);
