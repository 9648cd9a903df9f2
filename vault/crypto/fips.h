/* FIPS mode: OpenSSL offers this process approved algorithms alone. OpenSSL is asked, and not the
 * kernel, since each system has its own way to turn the mode on. */
#pragma once

#include "crypto/public_key.h"

bool fips_is_on(void);

/* False for PKCS#1 v1.5 encryption in FIPS mode (SP 800-131A, section 6), even where an older
 * provider would still do it. */
bool fips_allows(unlock_scheme scheme);

#define FIPS_FORBIDS_PKCS1 "FIPS mode forbids RSA encryption with PKCS#1 v1.5"
#define FIPS_CARD_ADVICE "use an EC key, or a card that does RSA-OAEP, such as a PIV card"
