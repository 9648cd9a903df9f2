#include "keys/tpm_options.h"

#include "people/prompt.h"

void put_tpm_options(buffer *request, const invocation *in)
{
    put_text(request, "pcrs", option_value(in, "pcrs"));
    put_text(request, "nv_index", option_value(in, "nv-index"));
}

status ask_owner_password(const invocation *in, buffer *password, error *err)
{
    if (prompt_secret(in, "TPM owner password", password, err) == STATUS_OK)
        return STATUS_OK;
    error_append(err, "\ngive the TPM's owner password, or an existing counter with --nv-index");
    return STATUS_LOGIN;
}
