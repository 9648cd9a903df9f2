#include "core/keys/tpm_slot.h"

#include "core/engine/counter.h"
#include "core/keys/keyslots.h"
#include "core/keys/suspension.h"
#include "tpm/tpm.h"

/* The slot's signer once more, where a backup keeps it and the root key vouches for it. */
#define SIGNER_ROW "tpm-signer"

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

static status keep_signer(vault *v, span signer, error *err)
{
    BUFFER(row);
    put_bytes(&row, "key", signer);
    return signer.size ? store_put(v->store, TABLE_STATE, SIGNER_ROW, &row, err)
                       : store_delete(v->store, TABLE_STATE, SIGNER_ROW, err);
}

static status load_signer(vault *v, buffer *row, span *signer, error *err)
{
    if (v->state == VAULT_UNLOCKED)
        TRY(store_get(v->store, TABLE_STATE, SIGNER_ROW, row, err));
    *signer = record_bytes(record_of(row), "key");
    return STATUS_OK;
}

status tpm_slot_signer_text(vault *v, phrase *text, error *err)
{
    BUFFER(row);
    span signer;
    TRY(load_signer(v, &row, &signer, err));
    *text = tpm_signer_text(signer);
    return STATUS_OK;
}

status tpm_slot_save(vault *v, const tpm_slot *slot, error *err)
{
    TRY(keep_signer(v, tpm_sealed_signer(slot->sealed), err));
    return store_put_fields(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME, slot_fields, slot, err);
}

status tpm_slot_delete(vault *v, error *err)
{
    TRY(keep_signer(v, (span){0}, err));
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

static status choose_signer(const call *c, tpm_choice *choice, error *err)
{
    BUFFER(row);
    span signer = record_bytes(c->arguments, "signer");
    if (!record_has(c->arguments, "signer"))
        TRY(load_signer(c->v, &row, &signer, err));
    if (signer.size == 0)
        return STATUS_OK;
    TRY(tpm_signer_check(signer, err));
    memcpy(choice->signer, signer.data, signer.size);
    choice->signer_size = signer.size;
    if (!(choice->pcrs & TPM_SIGNED_PCRS))
        return STATUS_OK;
    if (record_has(c->arguments, "pcrs"))
        return fail(err, STATUS_USAGE,
                    "PCR 11 is either sealed to or signed for\n"
                    "leave it out of --pcrs, or give: --tpm2-public-key none");
    choice->pcrs &= ~TPM_SIGNED_PCRS;
    choice->pcrs |= choice->pcrs & TPM_BOOT_PCRS ? 0 : TPM_DEFAULT_PCRS;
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
    TRY(choose_signer(c, choice, err));
    TRY(tpm_pcrs_check_binding(choice->pcrs, err));
    if (index)
        TRY(parse_nv_index(index, &choice->nv_index, err));
    if (!c->v->host->tcti)
        return fail(err, STATUS_USAGE, "the service runs without a TPM (--tcti none)");
    return STATUS_OK;
}

phrase tpm_choice_text(const tpm_choice *choice)
{
    return phrase_of("PCRs %s%s%s", tpm_pcrs_text(choice->pcrs).text,
                     choice->signer_size ? ", with PCR 11 signed by " : "",
                     tpm_signer_text(tpm_choice_signer(choice)).text);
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

/* A signer that has not signed this boot would stop every job at the next start. */
static status seal_as_chosen(vault *v, span earlier, const tpm_choice *choice, span secret,
                             buffer *sealed, error *err)
{
    SECRET(again);
    TRY(tpm_seal_signed(v->host->tcti, earlier, choice->pcrs, tpm_choice_signer(choice), secret,
                        sealed, err));
    status result = choice->signer_size
                        ? tpm_unseal(v->host->tcti, buffer_span(sealed), &again, err)
                        : STATUS_OK;
    if (result != STATUS_DENIED)
        return result;
    error_append(err, "\nso the vault would not open at the next start; to do without signatures, "
                      "give: --tpm2-public-key none");
    return STATUS_USAGE;
}

status tpm_slot_probe(vault *v, span earlier, const tpm_choice *choice, buffer *probe, error *err)
{
    BUFFER(worthless);
    TRY(vault_random(&worthless, KEY_SIZE, err));
    return seal_as_chosen(v, earlier, choice, buffer_span(&worthless), probe, err);
}

/* The counter comes last where it can, since nothing takes it out of the TPM if a later step fails.
 * But under an owner password it may have to make the storage key first. */
status tpm_slot_create(call *c, const tpm_choice *choice, error *err)
{
    BUFFER(sealed);
    span root_key = buffer_span(&c->v->root_key);
    status first = seal_as_chosen(c->v, (span){0}, choice, root_key, &sealed, err);
    if (first != STATUS_OK && first != STATUS_LOGIN)
        return first;
    TRY(tpm_slot_bind_counter(c, choice, err));
    if (first != STATUS_OK)
        TRY(seal_as_chosen(c->v, (span){0}, choice, root_key, &sealed, err));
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
static status is_to_be_retired(vault *v, uint32_t pcrs, span signer, bool *retire, error *err)
{
    TPM_SLOT(present);
    BUFFER(row);
    span trusted;
    SECRET(root_key);
    TRY(tpm_slot_load(v, &present, err));
    TRY(load_signer(v, &row, &trusted, err));
    *retire = present.row.size > 0 && ((pcrs & ~present.pcrs) || !span_equal(signer, trusted));
    if (*retire || present.sealed.size == 0)
        return STATUS_OK;
    status result = tpm_unseal(v->host->tcti, present.sealed, &root_key, err);
    *retire = result == STATUS_DENIED; /* it is for other firmware, or another TPM */
    return *retire ? STATUS_OK : result;
}

status tpm_slot_replace(call *c, span earlier, uint32_t pcrs, error *err)
{
    bool retire;
    TRY(is_to_be_retired(c->v, pcrs, tpm_sealed_signer(earlier), &retire, err));
    if (retire)
        TRY(keyslots_replace_root_key(c, err));
    call_forbid_rollback(c);
    return tpm_slot_reseal(c->v, earlier, pcrs, err);
}

static void advise(vault *v, error *refusal)
{
    bool is_member = !keyslots_have_card(v);
    if (tpm_lacks_signature(refusal))
        error_append(refusal, "\nthe vault opens once the signature is there%s",
                     is_member ? "" : "; until then a custodian can run: bursar unlock");
    else if (is_member)
        error_append(refusal, "\n%s\nafter a new mainboard, root runs: bursar fleet join --replace",
                     store_has(v->store, TABLE_KEYSLOTS, RESCUE_KIT_NAME)
                         ? "after an update, this host asks its authority for a rescue"
                         : "it has no rescue kit, and makes one once it has booted as before");
    else
        error_append(refusal,
                     "\nafter a firmware update, a custodian runs: bursar unlock, then: bursar "
                     "keyslot reseal\nfor another TPM, see: bursar restore --help");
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
        advise(c->v, err);
    TRY(result);
    TRY(vault_unlock(c->v, buffer_span(&root_key), false, err));

    /* Nothing vouched for the slot when it was read: it may be an earlier one, on other PCRs. */
    if (tpm_slot_load(c->v, &slot, err) != STATUS_OK) {
        error_append(err, "\nrestore it from a backup with: bursar restore FILE");
        return STATUS_FAILED;
    }
    result = suspension_at_start(c, refusal.text[0] ? &refusal : NULL, err);
    if (result == STATUS_DENIED)
        advise(c->v, err);
    return result;
}
