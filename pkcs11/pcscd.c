#include "pkcs11/pcscd.h"

#include <stddef.h>
#include <winscard.h>

status pcscd_check(error *err)
{
    SCARDCONTEXT context;
    LONG result = SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context);
    if (result == SCARD_W_SECURITY_VIOLATION)
        return fail(err, STATUS_DENIED, "pcscd turns this user away");
    if (result != SCARD_S_SUCCESS)
        return fail(err, STATUS_UNAVAILABLE, "pcscd does not answer");
    SCardReleaseContext(context);
    return STATUS_OK;
}
