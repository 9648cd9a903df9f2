#include "tpm/sealed_key.h"

#include "base/fields.h"
#include "tpm/pcrs.h"
#include "tpm/tpm.h"

#include <tss2/tss2_mu.h>

/* Before "public" and "private". */
static const stored_field key_fields[] = {
    STORED(sealed_key, storage_key, "storage_key"),
    STORED(sealed_key, pcrs, "pcrs"),
    STORED(sealed_key, pcr_values, "pcr_values"),
    STORED(sealed_key, signer, "signer"),
    STORED(sealed_key, deadline, "deadline", .unless_zero = true),
    STORED(sealed_key, fuse, "fuse"),
    STORED(sealed_key, fuse_value, "fuse_value", .unless_zero = true),
    {0},
};

status sealed_key_is_damaged(error *err)
{
    return fail(err, STATUS_DENIED, "the key that was sealed to the TPM is damaged");
}

status sealed_key_write(const sealed_key *key, buffer *sealed, error *err)
{
    uint8_t public[sizeof(TPM2B_PUBLIC)], private[sizeof(TPM2B_PRIVATE)];
    size_t public_size = 0, private_size = 0;
    if (Tss2_MU_TPM2B_PUBLIC_Marshal(&key->public, public, sizeof(public), &public_size) ||
        Tss2_MU_TPM2B_PRIVATE_Marshal(&key->private, private, sizeof(private), &private_size))
        return sealed_key_is_damaged(err);
    fields_write(key_fields, key, sealed);
    put_bytes(sealed, "public", (span){public, public_size});
    put_bytes(sealed, "private", (span){private, private_size});
    return STATUS_OK;
}

status sealed_key_read(span sealed, sealed_key *key, error *err)
{
    record fields;
    *key = (sealed_key){0};
    if (record_parse(sealed, &fields, err) != STATUS_OK)
        return sealed_key_is_damaged(err);
    fields_read(key_fields, fields, key);
    span public = record_bytes(fields, "public"), private = record_bytes(fields, "private");
    if (key->pcrs >> PCR_COUNT || (key->pcrs == 0) == (key->deadline == 0) ||
        Tss2_MU_TPM2B_PUBLIC_Unmarshal(public.data, public.size, NULL, &key->public) ||
        Tss2_MU_TPM2B_PRIVATE_Unmarshal(private.data, private.size, NULL, &key->private))
        return sealed_key_is_damaged(err);
    return STATUS_OK;
}

bool tpm_sealed_is_measured(span sealed)
{
    static const uint8_t empty[PCR_COUNT * TPM2_SHA256_DIGEST_SIZE];
    sealed_key key;
    return sealed_key_read(sealed, &key, &(error){0}) == STATUS_OK &&
           (pcrs_changed(key.pcrs, SPAN_OF(empty), key.pcr_values) & TPM_BOOT_PCRS);
}

span tpm_sealed_identity(span sealed)
{
    sealed_key key;
    return sealed_key_read(sealed, &key, &(error){0}) == STATUS_OK ? key.storage_key : (span){0};
}

span tpm_sealed_signer(span sealed)
{
    sealed_key key;
    return sealed_key_read(sealed, &key, &(error){0}) == STATUS_OK ? key.signer : (span){0};
}
