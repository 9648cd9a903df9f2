/* A person's card, through any PKCS#11 module. With readers.h, the only user of libp11, p11-kit
 * and pcsc-lite. A process holds one card_set at a time, for one thread and no forked child. */
#pragma once

#include "crypto/public_key.h"

typedef struct card card;

typedef struct {
    const char *module; /* NULL: those registered with p11-kit */
    const char *uri;    /* RFC 7512; NULL: any card */
    void (*ask_for_touch)(
        void); /* optional: called on another thread while a key keeps us waiting */
} card_choice;

/* The cards that a choice matches, one entry for each physical card. Needs no PIN.
 * Finding none is not a failure. */
typedef struct card_set card_set;
status card_set_find(const card_choice *choice, card_set **found, error *err);

/* The same, but fails unless there is a card. While a reader could still receive one, it calls
 * `announce` once and waits up to `seconds` for that. */
status card_set_await(const card_choice *choice, int seconds, void (*announce)(void),
                      card_set **found, error *err);
status card_set_fail_empty(const card_set *set, error *err);  /* says why there is no card */
status card_set_check_reach(const card_set *set, error *err); /* fails if some may be hidden */
bool card_set_has_readers(const card_set *set);               /* whether a module shows any */
size_t card_set_size(const card_set *set);
card *card_set_at(card_set *set, size_t index); /* the set owns it */

/* Logs out of each card that was given a PIN, and resets it, since a PIV card stays unlocked.
 * The reset also happens if the process dies first, by whatever signal. */
void card_set_free(card_set *set);
DEFINE_AUTO(card_set, card_set_free)

typedef struct {
    char label[128];
    char uri[512];
    size_t shortest_pin;
    size_t longest_pin;
    bool digits_only;
    bool last_try; /* one more wrong PIN blocks the card */
    bool blocked;
    bool pin_pad;
    int tries_left;     /* -1 if the card does not say */
    const char *family; /* "PIV", "CAC", "OpenPGP", "SmartCard-HSM", "SoftHSM" or "other" */
    char serial[17];
    char reader[128]; /* empty for a token that is in no reader */
} card_facts;

/* Read afresh from the card. */
status card_describe(card *c, card_facts *facts, error *err);

/* Lists the public keys that show without a PIN, as a record of bytes fields. */
status card_public_keys(card *c, buffer *keys, error *err);

/* Lists its certificates in DER. */
status card_certificates(card *c, buffer *certificates, error *err);

/* Its keys for people: a list of records with id, type, label and fingerprint. */
status card_describe_keys(card *c, buffer *keys, error *err);

/* Whether the card has left its reader since it was found, even if it is back. Waits up to
 * `wait_ms` for that to happen. A token that is in no reader has left when its module says so. */
bool card_was_removed(card *c, int wait_ms);

typedef enum {
    PIN_ACCEPTED,
    PIN_WRONG,      /* the card judged it, and it cost a try */
    PIN_NOT_JUDGED, /* pulled, blocked, or a PIN that the card cannot hold: no try was spent */
} pin_verdict;

/* Presents the PIN once. *verdict is always set; a wrong PIN is STATUS_LOGIN. */
status card_login(card *c, span pin, pin_verdict *verdict, error *err);

/* After card_login(), with the PIN that it accepted. The card stays logged in. */
status card_change_pin(card *c, span old_pin, span new_pin, error *err);

/* After card_login(): refuses a card that cannot change its PIN. The PIN stays as it is. */
status card_check_pin_changeable(card *c, error *err);

/* Sets a new PIN with the PUK or SO PIN. Needs no login, and never uses a PIN pad. */
status card_check_unblockable(const card *c, error *err); /* for before the PUK is asked for */
status card_unblock(card *c, span puk, span new_pin, error *err);

/* Logs out and resets now, for a command that goes on to watch the card with card_was_removed(). */
void card_relock(card *c);

typedef enum { KEY_FOR_LOGIN, KEY_FOR_UNLOCK } key_use;

/* Before card_login() on a card that is being enrolled: notes which keys work without the PIN. */
status card_probe_unprotected_keys(card *c, error *err);

/* After card_login(): appends the public key of the key with this hex id, or of the default key
 * for the use if `id` is NULL. Leaves `public_key` empty if there is no default key. Refuses a key
 * that works without the PIN. */
status card_pick_key(card *c, key_use use, const char *id, buffer *public_key, error *err);
status card_generate_key(card *c, key_use use, buffer *public_key, error *err);

/* These follow card_login(), and name the key by its public half. */
status card_sign(card *c, span public_key, span message, buffer *signature, error *err);

/* Recovers the secret of puzzle_make(). Bad RSA padding gives a random secret, not an error. */
status card_solve(card *c, span public_key, unlock_scheme scheme, span puzzle, buffer *secret,
                  error *err);

/* The best scheme that passes a round trip through this key. */
status card_best_scheme(card *c, span public_key, unlock_scheme *scheme, error *err);
