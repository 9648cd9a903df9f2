/* The operation "forecast.tpm": whether the TPM slot would open, by the call that a start makes. */
#include "core/hosts/membership.h"
#include "core/keys/suspension.h"
#include "core/keys/tpm_slot.h"
#include "service/forecast/handlers.h"
#include "tpm/tpm.h"

typedef struct {
    task task;
    const char *tcti;
    tpm_slot slot;
    bool is_suspended;
    status outcome;
    error words;
} trial;

static void try_to_unseal(task *t)
{
    trial *tried = (trial *)t;
    SECRET(root_key);
    tried->outcome =
        tried->tcti ? tpm_unseal(tried->tcti, tried->slot.sealed, &root_key, &tried->words)
                    : fail(&tried->words, STATUS_UNAVAILABLE, "the service runs without a TPM");
    if (tried->outcome == STATUS_DENIED && tried->is_suspended)
        tried->outcome = tpm_unseal(tried->tcti, tried->slot.loose, &root_key, &tried->words);
}

static status tell(task *t, call *c, error *err)
{
    const trial *tried = (trial *)t;
    MEMBER(m);
    if (tried->outcome == STATUS_OK)
        return STATUS_OK;
    if (fleet_role_of(c->v) == FLEET_MEMBER)
        TRY(member_load(c->v, &m, err));
    put_text(c->reply, "kind",
             tried->outcome == STATUS_DENIED && !tpm_lacks_signature(&tried->words) ? "tpm"
                                                                                    : "no-tpm");
    put_text(c->reply, "host", m.name);
    put_text(c->reply, "cause",
             phrase_of("the TPM slot would not open at the next start, which stops every job: %.*s",
                       (int)strcspn(tried->words.text, "\n"), tried->words.text)
                 .text);
    return STATUS_OK;
}

static void let_go(task *t)
{
    tpm_slot_free(&((trial *)t)->slot);
    free(t);
}

status op_forecast_tpm(call *c, error *err)
{
    if (!store_has(c->v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME))
        return STATUS_OK;
    NEW(trial, tried, {{try_to_unseal, tell, let_go}, c->v->host->tcti});
    c->task = &tried->task;
    tried->is_suspended = suspension_stands(c->v, NULL, NULL);
    return tpm_slot_load(c->v, &tried->slot, err);
}
