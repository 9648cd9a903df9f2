#include "core/keys/tpm_slot.h"

#include "core/engine/counter.h"
#include "core/keys/keyslots.h"
#include "core/keys/suspension.h"
#include "tpm/tpm.h"

#define AFTER_A_REFUSAL                                                                            \
    "\nafter a firmware update, a custodian runs: bursar unlock, then: bursar keyslot reseal"      \
    "\nfor another TPM, see: bursar restore --help"

static const stored_field slot_fields[] = {
    STORED(tpm_slot, pcrs, "pcrs"),
    STORED(tpm_slot, made, "made", .as = FIELD_TIME),
    STORED(tpm_slot, suspension, "suspension", .unless_zero = true),
    STORED(tpm_slot, suspended_until, "suspended_until", .as = FIELD_TIME, .unless_zero = true),
    STORED(tpm_slot, loose, "loose"),
    STORED(tpm_slot, sealed, "sealed"),
    {0},
};

void tpm_slot_free(tpm_slot *slot)
{
    buffer_free(&slot->row);
}

status tpm_slot_load(vault *v, tpm_slot *slot, error *err)
{
    TRY(store_get(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME, &slot->row, err));
    *slot = (tpm_slot){.row = slot->row};
    fields_read(slot_fields, record_of(&slot->row), slot);
    return STATUS_OK;
}

status tpm_slot_save(vault *v, const tpm_slot *slot, error *err)
{
    return store_put_fields(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME, slot_fields, slot, err);
}

status tpm_slot_delete(vault *v, error *err)
{
    return store_delete(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME, err);
}

static status parse_nv_index(const char *text, uint32_t *index, error *err)
{
    char *end;
    unsigned long long number = strtoull(text, &end, 0);
    if (*end || number >> 24 != 1)
        return fail(err, STATUS_USAGE, "an NV index lies between 0x01000000 and 0x01ffffff");
    *index = (uint32_t)number;
    return STATUS_OK;
}

status tpm_choice_read(const call *c, uint32_t default_pcrs, tpm_choice *choice, error *err)
{
    const char *pcrs = record_text(c->arguments, "pcrs");
    const char *index = record_text(c->arguments, "nv_index");
    *choice = (tpm_choice){.pcrs = default_pcrs,
                           .owner_password = record_bytes(c->arguments, "owner_password")};
    if (pcrs)
        TRY(tpm_pcrs_parse(pcrs, &choice->pcrs, err));
    TRY(tpm_pcrs_check_binding(choice->pcrs, err));
    if (index)
        TRY(parse_nv_index(index, &choice->nv_index, err));
    if (!c->v->host->tcti)
        return fail(err, STATUS_USAGE, "the service runs without a TPM (--tcti none)");
    return STATUS_OK;
}

status tpm_ask_for_owner_password(call *c, status result)
{
    if (result == STATUS_LOGIN) {
        put_flag(c->reply, "owner_password_needed", true);
        c->keep_reply = true;
    }
    return result;
}

status tpm_slot_bind_counter(call *c, const tpm_choice *choice, error *err)
{
    return tpm_ask_for_owner_password(
        c, counter_bind(c->v, choice->nv_index, choice->owner_password, err));
}

status tpm_slot_probe(vault *v, uint32_t pcrs, buffer *probe, error *err)
{
    BUFFER(worthless);
    TRY(vault_random(&worthless, KEY_SIZE, err));
    return tpm_seal(v->host->tcti, pcrs, buffer_span(&worthless), probe, err);
}

/* The counter comes last where it can, since nothing takes it out of the TPM if a later step fails.
 * But under an owner password it may have to make the storage key first. */
status tpm_slot_create(call *c, const tpm_choice *choice, error *err)
{
    BUFFER(sealed);
    const char *tcti = c->v->host->tcti;
    span root_key = buffer_span(&c->v->root_key);
    status first = tpm_seal(tcti, choice->pcrs, root_key, &sealed, err);
    if (first != STATUS_OK && first != STATUS_LOGIN)
        return first;
    TRY(tpm_slot_bind_counter(c, choice, err));
    if (first != STATUS_OK)
        TRY(tpm_seal(tcti, choice->pcrs, root_key, &sealed, err));
    return tpm_slot_save(
        c->v, &(tpm_slot){.pcrs = choice->pcrs, .made = c->v->now, .sealed = buffer_span(&sealed)},
        err);
}

status tpm_slot_reseal(vault *v, span earlier, uint32_t pcrs, error *err)
{
    BUFFER(sealed);
    BUFFER(loose);
    TRY(tpm_reseal(v->host->tcti, earlier, pcrs, buffer_span(&v->root_key), &sealed, err));
    tpm_slot slot = {.pcrs = pcrs, .made = v->now, .sealed = buffer_span(&sealed)};
    TRY(suspension_carry(v, &slot, &loose, err));
    return tpm_slot_save(v, &slot, err);
}

/* A sealed key cannot be called back, so only a new root key retires it. */
static status is_to_be_retired(vault *v, uint32_t pcrs, bool *retire, error *err)
{
    TPM_SLOT(present);
    SECRET(root_key);
    TRY(tpm_slot_load(v, &present, err));
    *retire = present.row.size > 0 && (pcrs & ~present.pcrs);
    if (*retire || present.sealed.size == 0)
        return STATUS_OK;
    status result = tpm_unseal(v->host->tcti, present.sealed, &root_key, err);
    *retire = result == STATUS_DENIED; /* it is for other firmware, or another TPM */
    return *retire ? STATUS_OK : result;
}

status tpm_slot_replace(call *c, span earlier, uint32_t pcrs, error *err)
{
    bool retire;
    TRY(is_to_be_retired(c->v, pcrs, &retire, err));
    if (retire)
        TRY(keyslots_replace_root_key(c, err));
    call_forbid_rollback(c);
    return tpm_slot_reseal(c->v, earlier, pcrs, err);
}

status keyslots_open_unattended(call *c, error *err)
{
    TPM_SLOT(slot);
    SECRET(root_key);
    call_detail(c, "by the TPM");
    TRY(tpm_slot_load(c->v, &slot, err));
    if (slot.sealed.size == 0) {
        c->unrecorded = true;
        if (slot.row.size > 0)
            return fail(
                err, STATUS_DENIED,
                "this store is a backup or a replaced copy, which no TPM opens\n"
                "a custodian goes on with: bursar unlock, or for a rollback: bursar restore");
        return fail(err, STATUS_DENIED,
                    "this vault opens only by card\na custodian opens it with: bursar unlock");
    }

    status result = tpm_unseal(c->v->host->tcti, slot.sealed, &root_key, err);
    error refusal = {0};
    if (result == STATUS_DENIED && slot.loose.size > 0)
        result = suspension_unseal(c->v, &slot, &root_key, &refusal, err);
    if (result == STATUS_DENIED)
        error_append(err, AFTER_A_REFUSAL);
    TRY(result);
    TRY(vault_unlock(c->v, buffer_span(&root_key), false, err));

    /* Nothing vouched for the slot when it was read: it may be an earlier one, on other PCRs. */
    if (tpm_slot_load(c->v, &slot, err) != STATUS_OK) {
        error_append(err, "\nrestore it from a backup with: bursar restore FILE");
        return STATUS_FAILED;
    }
    result = suspension_at_start(c, refusal.text[0] ? &refusal : NULL, err);
    if (result == STATUS_DENIED)
        error_append(err, AFTER_A_REFUSAL);
    return result;
}
