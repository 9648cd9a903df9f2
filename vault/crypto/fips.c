#include "crypto/fips.h"

#include <openssl/evp.h>
#include <openssl/provider.h>

/* A configuration either asks for approved algorithms, or loads no others. */
bool fips_is_on(void)
{
    return EVP_default_properties_is_fips_enabled(NULL) ||
           (OSSL_PROVIDER_available(NULL, "fips") && !OSSL_PROVIDER_available(NULL, "default"));
}

bool fips_allows(unlock_scheme scheme)
{
    return scheme != SCHEME_RSA_PKCS1 || !fips_is_on();
}
