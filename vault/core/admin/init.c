/* Makes a vault: its keys, its settings, its first account and its first keyslots. */
#include "core/admin/enrolment.h"
#include "core/admin/handlers.h"
#include "core/engine/settings.h"
#include "core/keys/card_slot.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

typedef struct {
    const char *admin;
    const char *profile;
    bool allow_pin_fd;
    bool with_tpm;
    tpm_choice tpm;
} init_plan;

static status read_seal(call *c, init_plan *plan, error *err)
{
    const char *seal = record_text_or(c->arguments, "seal", "tpm");
    plan->with_tpm = text_equal(seal, "tpm");
    if (plan->with_tpm) {
        status result = tpm_choice_read(c, TPM_DEFAULT_PCRS, &plan->tpm, err);
        if (!c->v->host->tcti)
            error_append(err, "\nfor a vault that a card opens after each start, add: --seal card");
        return result;
    }
    if (!text_equal(seal, "card"))
        return fail(err, STATUS_USAGE, "--seal is tpm or card");
    if (record_has(c->arguments, "pcrs") || record_has(c->arguments, "nv_index"))
        return fail(err, STATUS_USAGE, "--pcrs and --nv-index do not go with --seal card");
    if (record_bytes(c->arguments, "signer").size > 0)
        return fail(err, STATUS_USAGE, "--tpm2-public-key does not go with --seal card");
    return STATUS_OK;
}

static status read_plan(call *c, init_plan *plan, error *err)
{
    if (c->v->state != VAULT_UNINITIALIZED)
        return fail(err, STATUS_FAILED, "there is a vault here already, and it is left as it is");
    TRY(call_subject(c, "admin", &plan->admin, err));
    plan->profile = record_text_or(c->arguments, "profile", "fdic");
    plan->allow_pin_fd = record_flag(c->arguments, "allow_pin_fd");
    return read_seal(c, plan, err);
}

static status try_tpm(vault *v, const tpm_choice *choice, error *err)
{
    BUFFER(probe);
    status result = tpm_slot_probe(v, (span){0}, choice, &probe, err);
    if (result == STATUS_UNAVAILABLE)
        error_append(err, "\non a host without a TPM, add: --seal card");
    return result == STATUS_LOGIN ? STATUS_OK : result; /* the password is asked for later */
}

/* Finds what it can before anyone is asked for a PIN. */
status op_init_check(call *c, error *err)
{
    init_plan plan = {0};
    TRY(read_plan(c, &plan, err));
    return plan.with_tpm ? try_tpm(c->v, &plan.tpm, err) : STATUS_OK;
}

static status make_first_custodian(call *c, const char *name, error *err)
{
    ACCOUNT(first);
    CARD_SLOT(slot);
    TRY(enrolment_of_first_account(c, name, record_text(c->arguments, "unix_user"), &first, err));
    slot.count = 1;
    slot.custodians[0].card = first.card;
    TEXT_COPY(slot.custodians[0].name, first.name);
    return card_slot_create(c->v, &slot, err);
}

status op_init(call *c, error *err)
{
    init_plan plan = {0};
    TRY(read_plan(c, &plan, err));
    TRY(vault_create(c->v, err));
    TRY(settings_create(c->v, plan.profile, plan.allow_pin_fd, err));
    TRY(make_first_custodian(c, plan.admin, err));
    if (plan.with_tpm)
        TRY(tpm_slot_create(c, &plan.tpm, err));

    call_detail(c, "profile %s; sealed to a card%s%s%s", plan.profile,
                plan.with_tpm ? " and to " : "",
                plan.with_tpm ? tpm_choice_text(&plan.tpm).text : "",
                plan.allow_pin_fd ? "; --pin-fd allowed, an exception to 6.a(18)" : "");
    put_text(c->reply, "vault_id", c->v->id);
    return STATUS_OK;
}
