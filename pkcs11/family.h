/* What PKCS#11 does not say about a kind of card. docs/reference/cards.md has the same table. */
#pragma once

#include "pkcs11/readers.h"

#include <libp11.h>

/* Key references of NIST SP 800-73-4, and the one that Yubico adds. */
enum {
    PIV_AUTHENTICATION = 0x9a,
    PIV_SIGNATURE = 0x9c,
    PIV_KEY_MANAGEMENT = 0x9d,
    PIV_CARD_AUTHENTICATION = 0x9e,
    PIV_FIRST_RETIRED = 0x82,
    PIV_ATTESTATION = 0xf9,
};

typedef struct {
    const char *name;
    const char *manufacturer; /* recognises the family, if set */
    const char *label_prefix; /* likewise */
    bool digits_only;
    bool changes_pin;               /* every card of the family does */
    size_t shortest_new_pin;        /* where the module reports less */
    size_t longest_pin;             /* where the module reports more */
    bool may_hold_letters;          /* new PINs are digits, but the card takes others too */
    bool slots_share_pin;           /* the card shows as several slots, all opened by one PIN */
    uint8_t (*piv_key)(uint8_t id); /* PIV's reference of the key with this id, or 0 */
    const char *key_tool;           /* makes keys on a card that PKCS#11 cannot make them on */
    const char *opensc_unblock;     /* the setting without which OpenSC does not unblock it */
    const char *unblock_tool;       /* where the module cannot unblock it */
    bool unblocks_by_set_pin; /* C_SetPIN(PUK, new), rather than C_InitPIN as security officer */
    int (*tries_left)(const insertion *in); /* -1 if the card does not say */
} family;

const family *family_of(const PKCS11_TOKEN *token);
