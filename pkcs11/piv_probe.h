/* Some PIV cards let their issuer waive the PIN for any key. OpenSC assumes the standard's rules
 * and hides such a key until login, so only the card itself can be asked. */
#pragma once

#include "pkcs11/inventory.h"

/* Which of PIV's keys it is: see family.h. 0 on any other card. */
uint8_t piv_reference(const card *c, const card_key *key);

/* Whether the card, as it stands in its reader, computes with this key. */
bool piv_key_answers(const card *c, const card_key *key);
