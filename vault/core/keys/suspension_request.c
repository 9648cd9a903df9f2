/* `keyslot suspend`: an admin asks, and an officer signs for this very TPM. */
#include "core/keys/fips_slots.h"
#include "core/keys/handlers.h"
#include "core/keys/suspension.h"
#include "tpm/tpm.h"

status suspension_read_span(call *c, int64_t *until, error *err)
{
    const char *text = record_text(c->arguments, "for");
    int64_t length = SUSPENSION_USUAL;
    if (text)
        TRY(duration_parse(text, &length, err));
    if (length <= 0 || length > SUSPENSION_LONGEST)
        return fail(err, STATUS_USAGE, "a suspension lasts from 1s to %" PRId64 "d",
                    SUSPENSION_LONGEST / DAY);
    *until = c->v->now + length;
    return STATUS_OK;
}

static status state_terms(vault *v, suspension_terms *t, error *err)
{
    TPM_SLOT(slot);
    digest tpm;
    TRY(tpm_slot_load(v, &slot, err));
    if (slot.sealed.size == 0 || !v->host->tcti)
        return fail(err, STATUS_USAGE,
                    "the vault has no TPM slot, so there is nothing to suspend\n"
                    "a custodian unlocks it after each start, whatever was updated");
    TRY(sha256(tpm_sealed_identity(slot.sealed), &tpm, err));
    t->pcrs = terms_text(&t->head, "%s", tpm_pcrs_text(slot.pcrs).text);
    t->tpm = terms_hex(&t->head, SPAN_OF(tpm.bytes));
    return STATUS_OK;
}

status op_keyslot_suspend(call *c, error *err)
{
    TERMS(suspension, t);
    call_about(c, TPM_SLOT_NAME, 0);
    TRY(suspension_read_span(c, &t.head.until, err));
    TRY(card_slots_check_allowed(c->v, err));
    TRY(state_terms(c->v, &t, err));
    call_detail(c, "until %s", time_text(t.head.until).text);
    return request_ask(c, &suspension_request, &t.head, TPM_SLOT_NAME, err);
}

status suspension_status(call *c, UNUSED error *err)
{
    phrase words = suspension_describe(c->v, c->reply);
    if (words.text[0])
        call_notice(c, "%s", words.text);
    return STATUS_OK;
}

static status restate(call *c, any_terms *t, error *err)
{
    return state_terms(c->v, &t->suspension, err);
}

/* It is settled at once, so that a signature that is taken means a host that can be updated. */
static status apply(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    TRY(suspension_begin(c, r->id, r->until, err));
    return suspension_settle(c, err);
}

static status withdraw(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    return suspension_end(c, r->id,
                          c->v->now < r->until ? "it was ended early" : SUSPENSION_RAN_OUT, err);
}

const request_kind suspension_request = {.name = "tpm-suspension",
                                         .form = suspension_form,
                                         .restate = restate,
                                         .again = "bursar keyslot suspend",
                                         .apply = apply,
                                         .withdraw = withdraw};
