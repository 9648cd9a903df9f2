/* Restores over an unlocked vault, which serves until its officer has signed. */
#include "core/accounts/officers.h"
#include "core/backup/handlers.h"
#include "core/backup/restore.h"
#include "core/backup/staging.h"
#include "core/engine/counter.h"
#include "core/engine/requests.h"
#include "core/engine/trail_chain.h"
#include "core/fleet/hooks.h"
#include "core/keys/tpm_slot.h"
#include "store/copies.h"

#define REQUEST_LIFE (7 * DAY)

/* The trail's last link and the count of commits tell one state of a vault from every other. */
static const char *describe_state(terms *t, const store_head *head)
{
    return terms_text(t, "commit %" PRId64 ", audit record %" PRId64 ", link %s", head->commits,
                      head->trail_sequence, terms_hex(t, SPAN_OF(head->trail_mac.bytes)));
}

static void state_terms(const store_head *backup, replace_terms *t)
{
    t->back_to = backup->time;
    t->state = describe_state(&t->head, backup);
}

status restore_ask_to_replace(call *c, error *err)
{
    AUTO(vault_detachp) vault *staged = NULL;
    TERMS(replace, t);
    TRY(staging_open(c->v, &staged, err));
    t.head.until = c->v->now + REQUEST_LIFE;
    state_terms(store_head_of(staged->store), &t);
    return request_ask(c, &replace_request, &t.head, "vault", err);
}

/* restate() goes by a head that nothing has vouched for. */
static status check_is_signed_for(vault *staged, const replace_terms *signed_for, error *err)
{
    TERMS(replace, t);
    state_terms(store_head_of(staged->store), &t);
    if (t.back_to != signed_for->back_to || !text_equal(t.state, signed_for->state))
        return fail(err, STATUS_FAILED, "another backup is waiting now\nrestore it again");
    return STATUS_OK;
}

/* The signed request goes along under its number, and no number up to it is used again. */
static status carry_request(vault *staged, const request *r, error *err)
{
    int64_t number = 0;
    while (number < r->id)
        TRY(vault_next_number(staged, "requests", &number, err));
    if (number != r->id)
        return fail(err, STATUS_FAILED,
                    "the backup is newer than this vault\nlock the vault first");
    return request_update(staged, r, REQUEST_DONE, (record){0}, (record){0}, err);
}

/* The backup gets the vault's TPM slot and counter, so that it starts unattended and the counter's
 * next steps void the store that it replaces. */
static status carry_tpm(vault *v, vault *staged, error *err)
{
    TPM_SLOT(slot);
    SECRET(counter);
    TRY(tpm_slot_load(v, &slot, err));
    TRY(slot.sealed.size ? store_put(staged->store, TABLE_KEYSLOTS, TPM_SLOT_NAME, &slot.row, err)
                         : tpm_slot_delete(staged, err));
    if (!counter_is_bound(v))
        return counter_unbind(staged, err);
    TRY(counter_handle(v, &counter, err));
    TRY(counter_resume(staged, buffer_span(&counter), err));
    (void)counter_demand(staged);
    return STATUS_OK;
}

static status record_gap(call *c, vault *staged, const request *r, error *err)
{
    TERMS(replace, words);
    phrase detail = phrase_of("back to %s, asked by %s; the replaced store ended at %s",
                              time_text(store_head_of(staged->store)->time).text, r->asked_by,
                              describe_state(&words.head, store_head_of(c->v->store)));
    return audit_append(staged,
                        &(trail_entry){.time = c->v->now,
                                       .event = event_name(EVENT_RESTORE),
                                       .uid = c->who.uid,
                                       .actor = c->actor,
                                       .request = r->id,
                                       .detail = detail.text},
                        err);
}

static status apply(call *c, const request *r, const any_terms *t, error *err)
{
    AUTO(vault_detachp) vault *staged = NULL;
    TRY(staging_open(c->v, &staged, err));
    TRY(check_is_signed_for(staged, &t->replace, err));
    TRY(carry_request(staged, r, err));
    TRY(carry_tpm(c->v, staged, err));
    TRY(officers_close_first_place(staged, err));
    TRY(staging_remove_mark(staged, err));
    TRY(record_gap(c, staged, r, err));
    TRY(fleet_note_restore(c, staged, err));
    TRY(staging_install(c, TAKE(staged), err));
    call_forbid_rollback(c);
    return STATUS_OK;
}

/* Anyone with an account can have this run, so it reads two rows and not the whole backup. */
static status restate(call *c, any_terms *t, error *err)
{
    const char *folder;
    store_head backup;
    TRY(staging_folder(c->v, &folder, err));
    TRY(store_peek_head(c->v->store, folder, &backup, err));
    const char *before = t->replace.state;
    state_terms(&backup, &t->replace);
    return text_equal(before, t->replace.state)
               ? STATUS_OK
               : fail(err, STATUS_FAILED, "another backup is waiting now");
}

const request_kind replace_request = {.name = "replace",
                                      .form = replace_form,
                                      .restate = restate,
                                      .again = "bursar restore FILE",
                                      .apply = apply};
