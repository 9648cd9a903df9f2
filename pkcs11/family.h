/* What PKCS#11 does not say about a kind of card. docs/cards.md has the same table for people. */
#pragma once

#include "pkcs11/readers.h"

#include <libp11.h>

typedef struct {
    const char *name;
    const char *manufacturer; /* recognises the family, if set */
    const char *label_prefix; /* likewise */
    bool digits_only;
    bool changes_pin;           /* every card of the family does */
    size_t shortest_new_pin;    /* where the module reports less */
    bool slots_share_pin;       /* the card shows as several slots, all opened by one PIN */
    bool piv_keys;              /* key ids have PIV's meanings */
    const char *key_tool;       /* makes keys on a card that PKCS#11 cannot make them on */
    const char *opensc_unblock; /* the setting without which OpenSC does not unblock it */
    bool unblocks_by_set_pin;   /* C_SetPIN(PUK, new), rather than C_InitPIN as security officer */
    int (*tries_left)(const insertion *in); /* -1 if the card does not say */
} family;

const family *family_of(const PKCS11_TOKEN *token);
