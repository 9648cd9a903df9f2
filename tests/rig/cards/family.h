/* A kind of card. A process is one card, so each keeps its volatile state in static variables. */
#pragma once

#include "keys.h"

typedef struct {
    const char *name;
    const char *atr; /* in hex */
    void (*reset)(void);
    void (*exchange)(span command, buffer *reply);

    /* Does the issuer's work for one slot; false if the card has no such slot. May be NULL. */
    bool (*issue_key)(const char *slot, const key_kind *kind);
} card_family;

extern const card_family PIV_CARD, OPENPGP_CARD, CAC_CARD;
