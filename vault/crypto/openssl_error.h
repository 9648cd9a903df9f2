/* How this folder reports a failure of OpenSSL itself. */
#pragma once

#include "crypto/fips.h"

#include <openssl/err.h>

static inline status fail_openssl(error *err, const char *doing)
{
    const char *reason = ERR_reason_error_string(ERR_peek_last_error());
    ERR_clear_error();
    return fail(err, STATUS_FAILED, "OpenSSL%s cannot %s: %s",
                fips_is_on() ? ", in FIPS mode," : "", doing, reason ? reason : "no reason given");
}
