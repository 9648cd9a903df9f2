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
    if (staging_mark(v)) {
        error_set(cause, "a backup, dated %s by its file", time_text(staging_mark(v)).text);
        return STATUS_OK;
    }
    status result = counter_check(v, err);
    if (result != STATUS_DENIED)
        return result == STATUS_OK ? needs_no_restore(err) : result;
    error_set(cause, "the store in place: %.*s", (int)strcspn(err->text, "\n"), err->text);
    return STATUS_OK;
}

static status become_pending(call *c, error *err)
{
    vault *v = c->v;
    BUFFER(counter);
    BUFFER(row);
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
    const char *tcti = c->v->host->tcti;
    status found = STATUS_DENIED;
    if (had.size > 0 && !choice->nv_index)
        found = tpm_counter_read(tcti, had, &value, err);
    if (found != STATUS_DENIED) {
        buffer_add(counter, had);
        return found;
    }
    return tpm_ask_for_owner_password(
        c,
        tpm_counter_create(tcti, choice->nv_index, choice->owner_password, counter, &value, err));
}

/* Appends "counter", and "probe" and "pcrs" if there is to be a TPM slot. */
static status plan_tpm(call *c, span had, buffer *row, restore_terms *t, error *err)
{
    TPM_SLOT(slot);
    BUFFER(counter);
    BUFFER(probe);
    tpm_choice choice;
    uint32_t index;
    TRY(tpm_slot_load(c->v, &slot, err));
    if (!c->v->host->tcti || (had.size == 0 && slot.sealed.size == 0)) {
        put_bytes(row, "counter", had);
        t->no_tpm = true;
        return STATUS_OK;
    }
    TRY(tpm_choice_read(c, slot.pcrs, &choice, err));
    TRY(plan_counter(c, &choice, had, &counter, err));
    TRY(tpm_counter_index(buffer_span(&counter), &index, err));
    put_bytes(row, "counter", buffer_span(&counter));
    put_flag(row, "counts", true);
    t->counter = terms_text(&t->head, "0x%08x", index);
    if (slot.sealed.size == 0)
        return STATUS_OK;

    TRY(tpm_slot_probe(c->v, choice.pcrs, &probe, err));
    put_bytes(row, "probe", buffer_span(&probe));
    put_int(row, "pcrs", choice.pcrs);
    t->pcrs = terms_text(&t->head, "%s", tpm_pcrs_text(choice.pcrs).text);
    return STATUS_OK;
}

status op_restore_request(call *c, error *err)
{
    BUFFER(before);
    BUFFER(row);
    TERMS(restore, t);
    if (!restore_is_pending(c->v))
        return needs_no_restore(err);
    int64_t id = restore_waiting_request(c->v);
    if (id)
        TRY(request_end(c, id, REQUEST_REVOKED, "it was asked for again", err));

    TRY(restore_load(c->v, &before, err));
    t.cause = record_text_or(record_of(&before), "cause", "");
    TRY(plan_tpm(c, record_bytes(record_of(&before), "counter"), &row, &t, err));
    TRY(request_ask(c, &restore_request, &t.head, "vault", err));
    put_text(&row, "cause", t.cause);
    put_int(&row, "request", t.head.id);
    return store_put(c->v->store, TABLE_STATE, RESTORE_ROW, &row, err);
}

static status apply(call *c, const request *r, const any_terms *t, error *err)
{
    BUFFER(row);
    vault *v = c->v;
    TRY(restore_load(v, &row, err));
    record plan = record_of(&row);
    span probe = record_bytes(plan, "probe");
    TRY(probe.size ? tpm_slot_reseal(v, probe, (uint32_t)record_int(plan, "pcrs", 0), err)
                   : tpm_slot_delete(v, err));
    if (record_flag(plan, "counts"))
        TRY(counter_resume(v, record_bytes(plan, "counter"), err));
    TRY(store_delete(v->store, TABLE_STATE, RESTORE_ROW, err));
    TRY(fleet_note_restore(c, v, err));
    call_forbid_rollback(c);
    return call_record(c, EVENT_RESTORE, OUTCOME_OK, NULL, r->id, t->restore.cause, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    if (restore_waiting_request(c->v) != t->head.id)
        return fail(err, STATUS_FAILED, "it is for another restore");
    return STATUS_OK;
}

const request_kind restore_request = {.name = "restore",
                                      .form = restore_form,
                                      .restate = restate,
                                      .again = "bursar restore",
                                      .apply = apply};
