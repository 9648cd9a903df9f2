/* The TPM slot: the root key, sealed to the PCRs of one TPM. A vault has at most one. */
#pragma once

#include "core/engine/call.h"
#include "crypto/public_key.h"

/* `sealed` borrows from `row`, and is empty if the vault has no such slot. In a backup it is empty
 * too, while `pcrs` says, with nothing to vouch for it, what the slot was sealed to. */
typedef struct {
    buffer row;
    uint32_t pcrs;
    int64_t made;
    span sealed;
    /* While it is suspended (suspension.h): a second seal, to no PCR, with its request and end. */
    span loose;
    int64_t suspension, suspended_until;
} tpm_slot;

#define TPM_SLOT(name) AUTO(tpm_slot_free) tpm_slot name = {0}
void tpm_slot_free(tpm_slot *slot);
status tpm_slot_load(vault *v, tpm_slot *slot, error *err);
status tpm_slot_save(vault *v, const tpm_slot *slot, error *err);

typedef struct {
    uint32_t pcrs;
    uint32_t nv_index; /* 0 for any */
    span owner_password;
    uint8_t signer[PUBLIC_KEY_MAX]; /* of PCR 11 */
    size_t signer_size;             /* 0 for none */
} tpm_choice;

static inline span tpm_choice_signer(const tpm_choice *choice)
{
    return (span){choice->signer, choice->signer_size};
}

phrase tpm_choice_text(const tpm_choice *choice); /* for a record */

/* The key that the slot trusts for PCR 11, as tpm_signer_text() names it. A backup knows it too. */
status tpm_slot_signer_text(vault *v, phrase *text, error *err);

/* Reads the arguments "pcrs", "nv_index", "owner_password" and "signer". Without the last, the
 * slot's signer stays; an empty one drops it. Fails on a host without a TPM, and for PCRs that bind
 * nothing. */
status tpm_choice_read(const call *c, uint32_t default_pcrs, tpm_choice *choice, error *err);

/* Passes on the result of making a counter. If that needs the TPM's owner password, the refusal
 * gets the flag "owner_password_needed". */
status tpm_ask_for_owner_password(call *c, status result);
status tpm_slot_bind_counter(call *c, const tpm_choice *choice, error *err);

/* Seals a worthless key. As `earlier` below, it ties a later approval to this very TPM and to the
 * signer. If `earlier` is given here, it must be that one's TPM. Fails unless this boot is signed.
 */
status tpm_slot_probe(vault *v, span earlier, const tpm_choice *choice, buffer *probe, error *err);

/* Binds the vault to this host's TPM: a new slot, and a counter as above. */
status tpm_slot_create(call *c, const tpm_choice *choice, error *err);

/* Stores the present root key, sealed to the PCRs as they are now, and with the signer of
 * `earlier`. STATUS_DENIED unless this is the TPM that `earlier` was sealed to. A suspension on
 * that TPM goes on. */
status tpm_slot_reseal(vault *v, span earlier, uint32_t pcrs, error *err);

/* The same, after replacing the root key if the present slot opens where the new one will not. */
status tpm_slot_replace(call *c, span earlier, uint32_t pcrs, error *err);

/* For a host that has no admin: takes the argument "signer", if that needs no officer. */
status tpm_slot_add_signer(call *c, error *err);

status tpm_slot_delete(vault *v, error *err);
