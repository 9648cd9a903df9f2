#include "admin/tpm_options.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "crypto/rsa_parts.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "login/resealing.h"

/* Read once, since the file may be a pipe and a request may be sent again. */
static status put_signer(buffer *request, const char *path, error *err)
{
    static uint8_t signer[PUBLIC_KEY_MAX];
    static size_t size;
    BUFFER(pem);
    BUFFER(key);
    if (size == 0 && !text_equal(path, "none")) {
        TRY(file_read_text(path, MIB, &pem, NULL, err));
        if (public_key_from_pem(buffer_span(&pem), &key, err) != STATUS_OK ||
            rsa_parts_of(buffer_span(&key), &(rsa_parts){0}, err) != STATUS_OK)
            return error_prefix(err, "%s", path), STATUS_USAGE;
        memcpy(signer, key.data, size = key.size);
    }
    put_bytes(request, "signer", (span){signer, size});
    return STATUS_OK;
}

status put_tpm_options(buffer *request, const invocation *in, error *err)
{
    const char *path = option_value(in, "tpm2-public-key");
    put_text(request, "pcrs", option_value(in, "pcrs"));
    put_text(request, "nv_index", option_value(in, "nv-index"));
    return path ? put_signer(request, path, err) : STATUS_OK;
}

status check_tpm_options(const invocation *in, error *err)
{
    BUFFER(unsent);
    return put_tpm_options(&unsent, in, err);
}

status ask_owner_password(const invocation *in, buffer *password, error *err)
{
    if (prompt_secret(in, "TPM owner password", password, err) == STATUS_OK)
        return STATUS_OK;
    error_append(err, "\ngive the TPM's owner password, or an existing counter with --nv-index");
    return STATUS_LOGIN;
}

static status send_with(const invocation *in, connection *service, const char *operation,
                        span owner_password, record *reply, error *err)
{
    SECRET(request);
    frame_begin_request(&request, operation);
    TRY(put_tpm_options(&request, in, err));
    put_text(&request, "ticket", option_value(in, "ticket"));
    put_bytes(&request, "owner_password", owner_password);
    status result = connection_call(service, &request, reply, err);
    say_notices(*reply);
    TRY(result);
    return resealing_await(service, *reply, err);
}

status call_with_tpm(const invocation *in, connection *service, const char *operation,
                     record *reply, error *err)
{
    SECRET(password);
    service->timeout_ms = TPM_PATIENCE_MS;
    status result = send_with(in, service, operation, (span){0}, reply, err);
    if (result == STATUS_OK || !record_flag(*reply, "owner_password_needed"))
        return result;
    TRY(ask_owner_password(in, &password, err));
    return send_with(in, service, operation, buffer_span(&password), reply, err);
}

status exchange_with_tpm(const invocation *in, login *l, const char *operation, error *err)
{
    record reply = {0};
    TRY(call_with_tpm(in, login_connection(l), operation, &reply, err));
    return print_filed_request(in, reply, err);
}
