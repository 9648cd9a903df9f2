/* What the commands that have the service call its TPM have in common. */
#pragma once

#include "login/login.h"

/* Longer than the service waits for a slow TPM, over the few calls of one request. */
enum { TPM_PATIENCE_MS = 5 * 60 * 1000 };

#define TPM_OPTIONS                                                                                \
    {"pcrs", "LIST", "the PCRs to seal to, such as 0,2,7; a new slot's default is 7"},             \
        {"tpm2-public-key", "FILE", "also require a PCR 11 signed by this PEM key, or none"},      \
    {                                                                                              \
        "nv-index", "INDEX", "the TPM counter to take or to make, such as 0x01800001"              \
    }

status put_tpm_options(buffer *request, const invocation *in, error *err);
status check_tpm_options(const invocation *in, error *err); /* before a PIN is asked for */

/* For after a refusal that has the flag "owner_password_needed". */
status ask_owner_password(const invocation *in, buffer *password, error *err);

/* As exchange(), for an operation that takes these options and may need that password. */
status exchange_with_tpm(const invocation *in, login *l, const char *operation, error *err);
status call_with_tpm(const invocation *in, connection *service, const char *operation,
                     record *reply, error *err); /* its first half, also without a login */
