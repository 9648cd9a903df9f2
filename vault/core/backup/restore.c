/* A pending restore. Its row says why it is one, and holds the counter's description meanwhile, so
 * that the store is bound to no counter and moves none before an officer has signed. */
#include "core/backup/restore.h"

#include "core/accounts/officers.h"
#include "core/backup/handlers.h"
#include "core/backup/staging.h"
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/fleet/hooks.h"
#include "core/keys/card_unlock.h"
#include "core/keys/tpm_slot.h"
#include "tpm/tpm.h"

static status needs_no_restore(error *err)
{
    return fail(err, STATUS_USAGE,
                "the store checks out and needs no restore\n"
                "open it with: bursar unlock, or name a backup: bursar restore FILE");
}

static status find_cause(vault *v, error *cause, error *err)
{
    int64_t date;
    TRY(restore_date(v, &date, err));
    if (staging_is_marked(v)) {
        error_set(cause, "a backup, dated %s by its last commit", time_text(date).text);
        return STATUS_OK;
    }
    status result = counter_check(v, err);
    if (result != STATUS_DENIED)
        return result == STATUS_OK ? needs_no_restore(err) : result;
    error_set(cause, "the store in place, dated %s by its last commit: %.*s", time_text(date).text,
              (int)strcspn(err->text, "\n"), err->text);
    return STATUS_OK;
}

static status become_pending(call *c, error *err)
{
    vault *v = c->v;
    SECRET(counter);
    SECRET(row);
    error cause;
    TRY(find_cause(v, &cause, err));
    TRY(counter_handle(v, &counter, err));
    put_text(&row, "cause", cause.text);
    put_bytes(&row, "counter", buffer_span(&counter));
    TRY(store_put(v->store, TABLE_STATE, RESTORE_ROW, &row, err));
    TRY(counter_unbind(v, err));
    return officers_close_first_place(v, err);
}

status op_restore_open(call *c, error *err)
{
    if (c->v->state == VAULT_UNLOCKED)
        return fail(err, STATUS_USAGE, "the vault has been unlocked meanwhile");
    TRY(custody_open(c, CUSTODY_RESTORE, err));
    if (c->v->state != VAULT_UNLOCKED)
        return STATUS_OK; /* the second custodian has yet to come */
    if (staging_is_on_trial(c->v))
        TRY(staging_install_trial(c, err));
    if (!restore_is_pending(c->v))
        TRY(become_pending(c, err));
    TRY(staging_remove_mark(c->v, err));
    put_flag(c->reply, "may_ask", c->roles & ROLE_ADMIN);
    if (!(c->roles & ROLE_ADMIN))
        call_notice(c, "people can log in now; next an admin runs: bursar restore");
    return STATUS_OK;
}

/* The counter that the store had is kept if this TPM has it, since stepping it voids every other
 * copy of the vault. A new one is made now, while someone can give the TPM's owner password. */
static status plan_counter(call *c, const tpm_choice *choice, span had, buffer *counter, error *err)
{
    uint64_t value;
    uint32_t index;
    const char *tcti = c->v->host->tcti;
    status found = STATUS_DENIED;
    if (tpm_counter_index(had, &index, err) == STATUS_OK &&
        (!choice->nv_index || choice->nv_index == index))
        found = tpm_counter_read(tcti, had, &value, err);
    if (found != STATUS_DENIED) {
        buffer_add(counter, had);
        return found;
    }
    return tpm_ask_for_owner_password(
        c,
        tpm_counter_create(tcti, choice->nv_index, choice->owner_password, counter, &value, err));
}

static bool will_use_tpm(vault *v, span counter)
{
    return v->host->tcti &&
           (counter.size > 0 || store_has(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME));
}

/* Appends "counter", and "probe" and "pcrs" if there is to be a TPM slot. */
static status plan_tpm(call *c, span had, buffer *row, error *err)
{
    TPM_SLOT(slot);
    SECRET(counter);
    BUFFER(probe);
    tpm_choice choice;
    TRY(tpm_slot_load(c->v, &slot, err));
    if (!will_use_tpm(c->v, had)) {
        put_bytes(row, "counter", had);
        return STATUS_OK;
    }
    TRY(tpm_choice_read(c, slot.pcrs & TPM_BOOT_PCRS ? slot.pcrs : TPM_DEFAULT_PCRS, &choice, err));
    TRY(plan_counter(c, &choice, had, &counter, err));
    put_bytes(row, "counter", buffer_span(&counter));
    put_flag(row, "counts", true);
    if (slot.row.size == 0)
        return STATUS_OK;

    TRY(tpm_slot_probe(c->v, (span){0}, &choice, &probe, err));
    put_bytes(row, "probe", buffer_span(&probe));
    put_int(row, "pcrs", choice.pcrs);
    return STATUS_OK;
}

/* The text says what apply() does with this plan. */
static status state_plan(vault *v, record plan, restore_terms *t, error *err)
{
    uint32_t index, pcrs = (uint32_t)record_int(plan, "pcrs", 0);
    span counter = record_bytes(plan, "counter");
    t->cause = terms_text(&t->head, "%s", record_text_or(plan, "cause", ""));
    t->no_tpm = !record_flag(plan, "counts");
    t->counter = t->pcrs = t->signer = t->former_signer = NULL;
    if (t->no_tpm == will_use_tpm(v, counter))
        return fail(err, STATUS_FAILED, "the service now runs %s a TPM",
                    t->no_tpm ? "with" : "without");
    if (t->no_tpm)
        return STATUS_OK;
    TRY(tpm_counter_index(counter, &index, err));
    t->counter = terms_text(&t->head, "0x%08x", index);
    if (record_bytes(plan, "probe").size == 0)
        return STATUS_OK;
    t->pcrs = terms_text(&t->head, "%s", tpm_pcrs_text(pcrs).text);
    phrase former, signer = tpm_signer_text(tpm_sealed_signer(record_bytes(plan, "probe")));
    TRY(tpm_slot_signer_text(v, &former, err));
    if (signer.text[0])
        t->signer = terms_text(&t->head, "%s", signer.text);
    if (former.text[0] && !text_equal(former.text, signer.text))
        t->former_signer = terms_text(&t->head, "%s", former.text);
    return tpm_pcrs_check_binding(pcrs, err);
}

/* Release 1 took a backup's date from the file's header. */
static const char *cause_of(record plan)
{
    const char *cause = record_text_or(plan, "cause", "");
    return strstr(cause, " by its file") ? "a backup whose date is not known" : cause;
}

status op_restore_request(call *c, error *err)
{
    SECRET(before);
    SECRET(row);
    TERMS(restore, t);
    if (!restore_is_pending(c->v))
        return needs_no_restore(err);
    int64_t id = restore_waiting_request(c->v);
    if (id)
        TRY(request_end(c, id, REQUEST_REVOKED, "it was asked for again", err));

    TRY(restore_load(c->v, &before, err));
    put_text(&row, "cause", cause_of(record_of(&before)));
    TRY(plan_tpm(c, record_bytes(record_of(&before), "counter"), &row, err));
    TRY(buffer_check(&row, err));
    TRY(state_plan(c->v, record_of(&row), &t, err));
    TRY(request_ask(c, &restore_request, &t.head, "vault", err));
    put_int(&row, "request", t.head.id);
    return store_put(c->v->store, TABLE_STATE, RESTORE_ROW, &row, err);
}

static status apply(call *c, const request *r, const any_terms *t, error *err)
{
    SECRET(row);
    vault *v = c->v;
    TRY(restore_load(v, &row, err));
    record plan = record_of(&row);
    span probe = record_bytes(plan, "probe");
    TRY(probe.size ? tpm_slot_replace(c, probe, (uint32_t)record_int(plan, "pcrs", 0), err)
                   : tpm_slot_delete(v, err));
    if (record_flag(plan, "counts"))
        TRY(counter_resume(v, record_bytes(plan, "counter"), err));
    TRY(store_delete(v->store, TABLE_STATE, RESTORE_ROW, err));
    TRY(restore_keep_date(v, false, err));
    TRY(fleet_note_restore(c, v, err));
    call_forbid_rollback(c);
    return call_record(c, EVENT_RESTORE, OUTCOME_OK, NULL, r->id, t->restore.cause, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    SECRET(row);
    if (restore_waiting_request(c->v) != t->head.id)
        return fail(err, STATUS_FAILED, "it is for another restore");
    TRY(restore_load(c->v, &row, err));
    return state_plan(c->v, record_of(&row), &t->restore, err);
}

const request_kind restore_request = {.name = "restore",
                                      .form = restore_form,
                                      .restate = restate,
                                      .again = "bursar restore",
                                      .apply = apply};
