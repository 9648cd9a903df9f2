/* Changes to the TPM slot. Sealing again to the same TPM and at least the same PCRs needs no
 * officer. A new slot, another TPM or fewer PCRs does. */
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/keys/handlers.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

/* NULL if sealing to these PCRs needs no officer. */
static const char *effect_of(const tpm_slot *slot, uint32_t pcrs)
{
    return slot->sealed.size == 0 ? "this host's TPM will open the vault unattended"
           : slot->pcrs & ~pcrs   ? "the TPM will no longer check some of the PCRs"
                                  : NULL;
}

/* A counter only makes the vault stricter, so it is bound at once, while someone is there to give
 * the TPM's owner password. */
static status file_request(call *c, const tpm_choice *choice, const char *effect, error *err)
{
    BUFFER(probe);
    BUFFER(attachment);
    TERMS(tpm_slot, t);
    digest sum;
    if (!counter_is_bound(c->v))
        TRY(tpm_slot_bind_counter(c, choice, err));
    TRY(tpm_slot_probe(c->v, choice->pcrs, &probe, err));
    TRY(sha256(buffer_span(&probe), &sum, err));
    t.effect = effect;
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
        return file_request(c, &choice, effect_of(&slot, choice.pcrs), err);
    TRY(tpm_slot_reseal(c->v, slot.sealed, choice.pcrs, err));
    call_forbid_rollback(c); /* the earlier slot opens on other PCRs */
    call_notice(c, "sealed to PCRs %s as they are now: the vault opens by itself at start",
                tpm_pcrs_text(choice.pcrs).text);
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
    call_forbid_rollback(c);
    return tpm_slot_reseal(c->v, probe, pcrs, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    TPM_SLOT(slot);
    uint32_t pcrs;
    TRY(tpm_slot_load(c->v, &slot, err));
    TRY(tpm_pcrs_parse(t->tpm_slot.pcrs, &pcrs, err));
    t->tpm_slot.effect = effect_of(&slot, pcrs);
    return t->tpm_slot.effect ? STATUS_OK
                              : fail(err, STATUS_FAILED, "the TPM slot has been sealed anew");
}

const request_kind tpm_slot_request = {.name = "tpm-slot",
                                       .form = tpm_slot_form,
                                       .restate = restate,
                                       .again = "bursar keyslot reseal --pcrs LIST",
                                       .apply = apply};
