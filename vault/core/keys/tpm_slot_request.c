/* Changes to the TPM slot. Sealing again to the same TPM needs no officer while every condition
 * stays: more PCRs and a first signer only add to them. A new slot, another TPM, fewer PCRs, and
 * another signer or none do need one. */
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/keys/handlers.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

static uint32_t dropped_from(const tpm_slot *slot, uint32_t pcrs)
{
    return slot->sealed.size ? slot->pcrs & ~pcrs & ~TPM_RESETTABLE_PCRS : 0;
}

static const char *text_or_none(terms *t, const char *text)
{
    return text[0] ? terms_text(t, "%s", text) : NULL;
}

/* Goes by t->signer. Leaves t->effect NULL if this needs no officer. */
static void state_effect(const tpm_slot *slot, uint32_t pcrs, tpm_slot_terms *t)
{
    uint32_t dropped = dropped_from(slot, pcrs);
    phrase trusted = tpm_signer_text(tpm_sealed_signer(slot->sealed));
    t->dropped = text_or_none(&t->head, tpm_pcrs_text(dropped).text);
    t->former_signer =
        text_equal(trusted.text, t->signer) ? NULL : text_or_none(&t->head, trusted.text);
    t->effect = slot->sealed.size == 0 ? "this host's TPM will open the vault unattended"
                : dropped              ? "the TPM will no longer check some of the PCRs"
                : !t->former_signer    ? NULL
                : t->signer            ? "another key will decide which kernels open the vault"
                                       : "the TPM will no longer ask for a signed kernel";
}

static bool needs_officer(const tpm_slot *slot, const tpm_choice *choice, tpm_slot_terms *t)
{
    t->signer = text_or_none(&t->head, tpm_signer_text(tpm_choice_signer(choice)).text);
    state_effect(slot, choice->pcrs, t);
    return t->effect != NULL;
}

/* The probe carries the signer. */
static status reseal_at_once(call *c, const tpm_slot *slot, const tpm_choice *choice, error *err)
{
    BUFFER(probe);
    if (choice->signer_size == 0)
        return tpm_slot_replace(c, slot->sealed, choice->pcrs, err);
    TRY(tpm_slot_probe(c->v, slot->sealed, choice, &probe, err));
    return tpm_slot_replace(c, buffer_span(&probe), choice->pcrs, err);
}

/* A counter only makes the vault stricter, so it is bound at once, while someone is there to give
 * the TPM's owner password. */
static status file_request(call *c, const tpm_choice *choice, tpm_slot_terms *t, error *err)
{
    BUFFER(probe);
    BUFFER(attachment);
    digest sum;
    if (!counter_is_bound(c->v))
        TRY(tpm_slot_bind_counter(c, choice, err));
    TRY(tpm_slot_probe(c->v, (span){0}, choice, &probe, err));
    TRY(sha256(buffer_span(&probe), &sum, err));
    t->pcrs = terms_text(&t->head, "%s", tpm_pcrs_text(choice->pcrs).text);
    t->probe = terms_hex(&t->head, SPAN_OF(sum.bytes));
    put_bytes(&attachment, "probe", buffer_span(&probe));
    TRY(buffer_check(&attachment, err));
    TRY(request_file(c, &tpm_slot_request, &t->head, TPM_SLOT_NAME, record_of(&attachment), err));
    put_int(c->reply, "request", t->head.id);
    return STATUS_OK;
}

status op_keyslot_reseal(call *c, error *err)
{
    TPM_SLOT(slot);
    TERMS(tpm_slot, t);
    tpm_choice choice;
    call_about(c, TPM_SLOT_NAME, 0);
    TRY(tpm_slot_load(c->v, &slot, err));
    bool exists = slot.sealed.size > 0;
    TRY(tpm_choice_read(c, exists ? slot.pcrs : TPM_DEFAULT_PCRS, &choice, err));
    bool as_before = exists && choice.pcrs == slot.pcrs &&
                     span_equal(tpm_choice_signer(&choice), tpm_sealed_signer(slot.sealed));
    if (!(c->roles & ROLE_ADMIN) && !as_before)
        return fail(err, STATUS_DENIED,
                    "this needs an admin; a custodian may only reseal to the same PCRs");
    call_detail(c, "%s", tpm_choice_text(&choice).text);

    if (needs_officer(&slot, &choice, &t))
        return file_request(c, &choice, &t, err);
    TRY(reseal_at_once(c, &slot, &choice, err));
    call_notice(c, "sealed to PCRs %s as they are now%s: the vault opens by itself at start",
                tpm_pcrs_text(choice.pcrs).text,
                t.signer ? ", and to signed values of PCR 11" : "");
    return STATUS_OK;
}

status tpm_slot_add_signer(call *c, error *err)
{
    TPM_SLOT(slot);
    TERMS(tpm_slot, t);
    tpm_choice choice;
    if (!record_has(c->arguments, "signer"))
        return STATUS_OK;
    TRY(tpm_slot_load(c->v, &slot, err));
    TRY(tpm_choice_read(c, slot.pcrs, &choice, err));
    if (needs_officer(&slot, &choice, &t))
        return fail(
            err, STATUS_DENIED,
            "that needs an officer, since %s\nempty the state folder, and join anew with --replace",
            t.effect);
    if (span_equal(tpm_choice_signer(&choice), tpm_sealed_signer(slot.sealed)))
        return STATUS_OK;
    TRY(reseal_at_once(c, &slot, &choice, err));
    return call_record(c, EVENT_KEYSLOT_RESEAL, OUTCOME_OK, TPM_SLOT_NAME, 0,
                       tpm_choice_text(&choice).text, err);
}

status op_keyslot_counter(call *c, error *err)
{
    SECRET(former);
    tpm_choice choice;
    uint32_t index;
    TRY(tpm_choice_read(c, TPM_DEFAULT_PCRS, &choice, err));
    if (!counter_is_open_to_all(c->v))
        return fail(err, STATUS_USAGE, "%s",
                    counter_is_bound(c->v) ? "the TPM counter answers only to this vault already"
                                           : "this vault has no TPM counter");
    TRY(counter_handle(c->v, &former, err));
    TRY(tpm_counter_index(buffer_span(&former), &index, err));
    TRY(tpm_ask_for_owner_password(
        c, counter_replace(c->v, choice.nv_index, choice.owner_password, err)));
    if (counter_is_open_to_all(c->v))
        return fail(err, STATUS_USAGE,
                    "NV index 0x%08x is in use, and only a counter that the vault makes can be its "
                    "own\nname a free index, or leave out --nv-index",
                    choice.nv_index);
    call_forbid_rollback(c);
    call_detail(c, "in place of 0x%08x", index);
    call_notice(c,
                "the vault has a counter of its own; make a new backup\n"
                "free the former one with: tpm2_nvundefine 0x%08x",
                index);
    return STATUS_OK;
}

static status apply(call *c, const request *r, const any_terms *t, error *err)
{
    BUFFER(pinned);
    uint32_t pcrs;
    digest sum;
    span probe = record_bytes(r->attachment, "probe");
    TRY(sha256(probe, &sum, err));
    if (!buffer_add_unhex(&pinned, span_of_text(t->tpm_slot.probe)) ||
        !span_equal(buffer_span(&pinned), SPAN_OF(sum.bytes)))
        return fail(err, STATUS_FAILED, "the request does not name this TPM");
    TRY(tpm_pcrs_parse(t->tpm_slot.pcrs, &pcrs, err));
    return tpm_slot_replace(c, probe, pcrs, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    TPM_SLOT(slot);
    uint32_t pcrs;
    TRY(tpm_slot_load(c->v, &slot, err));
    TRY(tpm_pcrs_parse(t->tpm_slot.pcrs, &pcrs, err));
    TRY(tpm_pcrs_check_binding(pcrs, err));
    if (!c->v->host->tcti)
        return fail(err, STATUS_FAILED, "the service now runs without a TPM");
    bool names_dropped = t->tpm_slot.dropped != NULL;
    state_effect(&slot, pcrs, &t->tpm_slot);
    /* Release 1 did not say which it drops, so its text stands only for the slot of that time. */
    if (!names_dropped && slot.made < t->head.asked)
        t->tpm_slot.dropped = NULL;
    return t->tpm_slot.effect ? STATUS_OK
                              : fail(err, STATUS_FAILED, "the TPM slot has been sealed anew");
}

const request_kind tpm_slot_request = {.name = "tpm-slot",
                                       .form = tpm_slot_form,
                                       .restate = restate,
                                       .again = "bursar keyslot reseal --pcrs LIST",
                                       .apply = apply};
