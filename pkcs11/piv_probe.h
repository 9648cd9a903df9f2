/* Some PIV cards let their issuer waive the PIN for any key. OpenSC assumes the standard's rules
 * and hides such a key until login, so only the card itself can be asked. */
#pragma once

#include "pkcs11/inventory.h"

/* Whether the card, as it stands, computes with this key. */
bool piv_key_answers(const insertion *in, const card_key *key);
