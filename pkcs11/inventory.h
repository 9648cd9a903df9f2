/* The keys on a card, for this folder alone. */
#pragma once

#include "pkcs11/token.h"

enum { MOST_KEYS = 64 };

typedef struct {
    token *token;
    buffer id;
    buffer label;
    buffer public_key;
    CK_OBJECT_HANDLE private_key; /* CK_INVALID_HANDLE while it is hidden, or if there is none */
    int bits;
    bool is_rsa;
    bool signs;
    bool unlocks; /* decrypts or derives */
    bool needs_login;
    bool needs_pin_each_time;
} card_key;

typedef struct {
    card_key keys[MOST_KEYS]; /* lowest id first */
    size_t count;
} inventory;

#define INVENTORY(name) AUTO(inventory_free) inventory name = {0}

/* Reads the RSA and EC keys whose public half shows. After a login, that takes in all of the card's
 * slots. */
status inventory_read(card *c, inventory *all, error *err);
void inventory_free(inventory *all);

/* The private key as libp11 offers it to OpenSSL, or NULL: see direct.h. The caller frees it. */
EVP_PKEY *card_key_open(card *c, const card_key *key);

DEFINE_AUTO(EVP_PKEY, EVP_PKEY_free)
DEFINE_AUTO(EVP_PKEY_CTX, EVP_PKEY_CTX_free)
