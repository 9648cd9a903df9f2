/* What a TPM is like, for a diagnosis. It needs no password, and changes nothing that lasts. */
#pragma once

#include "base/error.h"

#include <stdbool.h>

typedef struct {
    bool locked_out; /* by too many wrong passwords */
    bool owner_has_password;
    bool has_sha256_bank;
    bool boot_is_measured; /* the default PCRs have been extended */
} tpm_survey;

status tpm_take_survey(const char *tcti, tpm_survey *found, error *err);
