/* Changes to the TPM slot. Sealing again to the same TPM and at least the same PCRs needs no
 * officer. A new slot, another TPM or fewer PCRs does. */
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/keys/handlers.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

static uint32_t dropped_from(const tpm_slot *slot, uint32_t pcrs)
{
    return slot->sealed.size ? slot->pcrs & ~pcrs & ~TPM_RESETTABLE_PCRS : 0;
}

/* NULL if sealing to these PCRs needs no officer. */
static const char *effect_of(const tpm_slot *slot, uint32_t pcrs)
{
    return slot->sealed.size == 0     ? "this host's TPM will open the vault unattended"
           : dropped_from(slot, pcrs) ? "the TPM will no longer check some of the PCRs"
                                      : NULL;
}

static void state_effect(const tpm_slot *slot, uint32_t pcrs, tpm_slot_terms *t)
{
    uint32_t dropped = dropped_from(slot, pcrs);
    t->effect = effect_of(slot, pcrs);
    t->dropped = dropped ? terms_text(&t->head, "%s", tpm_pcrs_text(dropped).text) : NULL;
}

/* A counter only makes the vault stricter, so it is bound at once, while someone is there to give
 * the TPM's owner password. */
static status file_request(call *c, const tpm_slot *slot, const tpm_choice *choice, error *err)
{
    BUFFER(probe);
    BUFFER(attachment);
    TERMS(tpm_slot, t);
    digest sum;
    if (!counter_is_bound(c->v))
        TRY(tpm_slot_bind_counter(c, choice, err));
    TRY(tpm_slot_probe(c->v, choice->pcrs, &probe, err));
    TRY(sha256(buffer_span(&probe), &sum, err));
    state_effect(slot, choice->pcrs, &t);
    t.pcrs = terms_text(&t.head, "%s", tpm_pcrs_text(choice->pcrs).text);
    t.probe = terms_hex(&t.head, SPAN_OF(sum.bytes));
    put_bytes(&attachment, "probe", buffer_span(&probe));
    TRY(buffer_check(&attachment, err));
    TRY(request_file(c, &tpm_slot_request, &t.head, TPM_SLOT_NAME, record_of(&attachment), err));
    put_int(c->reply, "request", t.head.id);
    return STATUS_OK;
}

status op_keyslot_reseal(call *c, error *err)
{
    TPM_SLOT(slot);
    tpm_choice choice;
    call_about(c, TPM_SLOT_NAME, 0);
    TRY(tpm_slot_load(c->v, &slot, err));
    bool exists = slot.sealed.size > 0;
    TRY(tpm_choice_read(c, exists ? slot.pcrs : TPM_DEFAULT_PCRS, &choice, err));
    bool as_before = exists && choice.pcrs == slot.pcrs;
    if (!(c->roles & ROLE_ADMIN) && !as_before)
        return fail(err, STATUS_DENIED,
                    "this needs an admin; a custodian may only reseal to the same PCRs");
    call_detail(c, "PCRs %s", tpm_pcrs_text(choice.pcrs).text);

    if (effect_of(&slot, choice.pcrs))
        return file_request(c, &slot, &choice, err);
    TRY(tpm_slot_replace(c, slot.sealed, choice.pcrs, err));
    call_notice(c, "sealed to PCRs %s as they are now: the vault opens by itself at start",
                tpm_pcrs_text(choice.pcrs).text);
    return STATUS_OK;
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
