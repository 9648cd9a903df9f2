/* Changes to the TPM slot. Sealing again to the same TPM and at least the same PCRs needs no
 * officer. A new slot, another TPM or fewer PCRs does. */
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/keys/handlers.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

#define REQUEST_LIFE (30 * DAY)
#define PCRS_LABEL "PCRs"
#define PROBE_LABEL "TPM probe"

static status probe_digest(span probe, buffer *hex, error *err)
{
    digest sum;
    TRY(sha256(probe, &sum, err));
    buffer_add_hex(hex, SPAN_OF(sum.bytes));
    return buffer_check(hex, err);
}

/* A counter only makes the vault stricter, so it is bound at once, while someone is there to give
 * the TPM's owner password. */
static status file_request(call *c, const tpm_choice *choice, const char *effect, error *err)
{
    BUFFER(probe);
    BUFFER(hex);
    BUFFER(pcrs);
    BUFFER(terms);
    BUFFER(attachment);
    int64_t id;
    if (!counter_is_bound(c->v))
        TRY(tpm_slot_bind_counter(c, choice, err));
    TRY(tpm_slot_probe(c->v, choice->pcrs, &probe, err));
    TRY(probe_digest(buffer_span(&probe), &hex, err));
    tpm_pcrs_format(choice->pcrs, &pcrs);
    statement_add(&terms, "Effect", "%s", effect);
    statement_add(&terms, PCRS_LABEL, "%s", buffer_text(&pcrs));
    statement_add(&terms, PROBE_LABEL, "%s", buffer_text(&hex));
    put_bytes(&attachment, "probe", buffer_span(&probe));
    TRY(buffer_check(&attachment, err));
    TRY(request_file(c,
                     &(request_draft){.kind = &tpm_slot_request,
                                      .subject = TPM_SLOT_NAME,
                                      .terms = &terms,
                                      .until = c->v->now + REQUEST_LIFE,
                                      .attachment = record_of(&attachment)},
                     &id, err));
    put_int(c->reply, "request", id);
    return STATUS_OK;
}

status op_keyslot_reseal(call *c, error *err)
{
    TPM_SLOT(slot);
    BUFFER(pcrs);
    tpm_choice choice;
    call_about(c, TPM_SLOT_NAME, 0);
    TRY(tpm_slot_load(c->v, &slot, err));
    bool exists = slot.sealed.size > 0;
    TRY(tpm_choice_read(c, exists ? slot.pcrs : TPM_DEFAULT_PCRS, &choice, err));
    bool as_before = exists && choice.pcrs == slot.pcrs;
    if (!(c->roles & ROLE_ADMIN) && !as_before)
        return fail(err, STATUS_DENIED,
                    "this needs an admin; a custodian may only reseal to the same PCRs");
    tpm_pcrs_format(choice.pcrs, &pcrs);
    call_detail(c, "PCRs %s", buffer_text(&pcrs));

    if (!exists)
        return file_request(c, &choice, "this host's TPM will open the vault unattended", err);
    if (slot.pcrs & ~choice.pcrs)
        return file_request(c, &choice, "the TPM will no longer check some of the PCRs", err);
    TRY(tpm_slot_reseal(c->v, slot.sealed, choice.pcrs, err));
    call_forbid_rollback(c); /* the earlier slot opens on other PCRs */
    call_notice(c, "sealed to PCRs %s as they are now: the vault opens by itself at start",
                buffer_text(&pcrs));
    return STATUS_OK;
}

static status apply(call *c, const request *r, error *err)
{
    BUFFER(list);
    BUFFER(pinned);
    BUFFER(hex);
    uint32_t pcrs;
    span probe = record_bytes(r->attachment, "probe");
    TRY(probe_digest(probe, &hex, err));
    if (!statement_get(r->statement, PCRS_LABEL, &list) ||
        !statement_get(r->statement, PROBE_LABEL, &pinned) ||
        !span_equal(buffer_span(&pinned), buffer_span(&hex)))
        return fail(err, STATUS_FAILED, "the request does not name this TPM");
    TRY(tpm_pcrs_parse(buffer_text(&list), &pcrs, err));
    call_forbid_rollback(c);
    return tpm_slot_reseal(c->v, probe, pcrs, err);
}

const request_kind tpm_slot_request = {.name = "tpm-slot", .apply = apply};
