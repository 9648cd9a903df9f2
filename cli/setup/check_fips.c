/* FIPS mode: whether this command and the service are both in it, and what it rules out. */
#include "crypto/fips.h"
#include "setup/checkup.h"

void check_fips(checkup *c)
{
    error err;
    bool here = fips_is_on();
    if (here && sha256((span){0}, &(digest){0}, &err) != STATUS_OK) {
        report(c, "fips", PROBLEM,
               "OpenSSL is in FIPS mode, but offers no approved algorithm\n"
               "install and activate its FIPS provider; see: openssl list -providers");
        return;
    }
    if (here && c->service_answers && !c->service_is_in_fips)
        report(c, "fips", PROBLEM,
               "OpenSSL is in FIPS mode for this command, but not for the service\n"
               "sudo systemctl restart bursard\n"
               "if it stays so, take ProcSubset= and OPENSSL_CONF out of: systemctl cat bursard");
    else if (here || c->service_is_in_fips)
        report(c, "fips", FINE, "OpenSSL is in FIPS mode for %s",
               !here                   ? "the service, but not for this command"
               : c->service_is_in_fips ? "the service and this command"
                                       : "this command");
    else
        return;
    report(c, "fips", FINE,
           "it rules out new keyslots for an OpenPGP card's RSA key, and libpq's md5 logins");
    report(c, "fips", FINE, "PINs are still hashed with Argon2id, which is not approved");
}
