/* OpenSSL reports a lack of memory as it does a bad signature or tag. */
#pragma once

/* Has base/shortage.h hear of it. Call this before anything else uses OpenSSL. */
void crypto_note_shortages(void);
