/* seal-anyhow STATE TCTI PCRS: reseals a stopped vault to any PCRs, as release 1 would. */
#include "core/keys/tpm_slot.h"
#include "support/stopped_vault.h"
#include "tpm/tpm.h"

#include <stdio.h>

static status seal_anyhow(char **arguments, error *err)
{
    AUTO(vault_detachp) vault *v = NULL;
    TPM_SLOT(slot);
    uint32_t pcrs;
    TRY(tpm_pcrs_parse(arguments[2], &pcrs, err));
    TRY(stopped_vault_open(arguments[0], arguments[1], &v, err));
    TRY(tpm_slot_load(v, &slot, err));
    TRY(tpm_slot_reseal(v, slot.sealed, pcrs, err));
    return vault_commit(v, err);
}

int main(int argc, char **argv)
{
    error err = {"usage: seal-anyhow STATE TCTI PCRS"};
    status result = argc == 4 ? seal_anyhow(argv + 1, &err) : STATUS_USAGE;
    if (result != STATUS_OK)
        fprintf(stderr, "seal-anyhow: %s\n", err.text);
    return (int)result;
}
