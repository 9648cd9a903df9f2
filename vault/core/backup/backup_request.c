#include "core/backup/backup_request.h"

#include "core/backup/handlers.h"
#include "core/engine/requests.h"
#include "core/keys/card_slot.h"
#include "core/oversight/staleness.h"

#define REQUEST_LIFE DAY

/* A row of TABLE_STATE leads from an account to its one open request. */
static row_key open_key(const char *name)
{
    return key_of("backup/%s", name);
}

/* Any such slot counts, not just the asker's: an admin can give a spare card of their own an
 * admin's account, under any Unix user that they can be, without an officer. */
static bool opens_for_one_person(vault *v, const card_slot *slot)
{
    return card_slot_takes_one_card(slot) ||
           card_slot_sharing(v, slot, &(phrase){0}) != USERS_DIFFER;
}

static status state_terms(vault *v, const char *name, backup_terms *t, error *err)
{
    ACCOUNT(asker);
    CARD_SLOT(slot);
    fingerprint key;
    size_t readable = store_has(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME);
    TRY(account_load(v, name, &asker, err));
    TRY(public_key_fingerprint(account_key_span(&asker.card.login), &key, err));
    t->person = name;
    t->key = terms_text(&t->head, "%s", key.text);
    t->slots = (__typeof__(t->slots)){0};
    for (; card_slot_next(v, &slot); readable++) {
        BUFFER(names);
        if (!opens_for_one_person(v, &slot))
            continue;
        card_slot_add_names(&slot, &names);
        TRY(buffer_check(&names, err));
        TERMS_ADD(t, slots, {slot.id, terms_text(&t->head, "%s", buffer_text(&names))});
    }
    if (readable != store_count(v->store, TABLE_KEYSLOTS, ""))
        return fail(err, STATUS_UNAVAILABLE,
                    "a keyslot cannot be read, so there is no telling who could open a backup\n"
                    "root can still make one");
    return t->head.failed ? fail_memory(err) : STATUS_OK;
}

static status check_signers(vault *v, const request *r, error *err)
{
    if ((int64_t)record_count(r->signatures) < v->settings.officers)
        return fail(err, STATUS_FAILED, "the vault now asks for more officers");
    TRY(request_check_signers(v, r, err));
    return request_verify(v, r->id, err);
}

/* STATUS_FAILED if the request no longer stands for this person and these slots. */
static status judge_again(call *c, const request *r, error *err)
{
    if (r->tenure != c->tenure)
        return fail(err, STATUS_FAILED, "the account has had another card, or was compromised");
    TRY(request_check_terms(c, r, err));
    return r->state == REQUEST_APPROVED ? check_signers(c->v, r, err) : STATUS_OK;
}

/* Leaves r->id at 0 if the caller has none that stands. */
static status find_standing(call *c, request *r, error *err)
{
    BUFFER(row);
    error why;
    TRY(store_get(c->v->store, TABLE_STATE, open_key(c->actor).text, &row, err));
    if (row.size == 0)
        return STATUS_OK;
    int64_t id = record_int(record_of(&row), "request", 0);
    TRY(request_load(c->v, id, r, err));
    status result = judge_again(c, r, &why);
    if (result != STATUS_FAILED)
        return result == STATUS_OK ? result : fail(err, result, "%s", why.text);
    call_notice(c, "request %" PRId64 " is stale: %s", id, why.text);
    r->id = 0;
    return request_end(c, id, REQUEST_REVOKED, "it was stale when the backup was to be taken", err);
}

static status file_request(call *c, backup_terms *t, error *err)
{
    BUFFER(row);
    t->head.until = c->v->now + REQUEST_LIFE;
    TRY(request_ask(c, &backup_request, &t->head, c->actor, err));
    put_int(&row, "request", t->head.id);
    TRY(store_put(c->v->store, TABLE_STATE, open_key(c->actor).text, &row, err));
    return call_record(c, EVENT_BACKUP_REQUEST, OUTCOME_OK, c->actor, t->head.id, NULL, err);
}

status backup_seek_approval(call *c, bool *may_take, error *err)
{
    TERMS(backup, t);
    REQUEST(r);
    TRY(state_terms(c->v, c->actor, &t, err));
    TRY(find_standing(c, &r, err));
    *may_take = t.slots.count == 0 || (r.id && r.state == REQUEST_APPROVED);
    if (*may_take) {
        call_about(c, NULL, r.id);
        return r.id ? request_end(c, r.id, REQUEST_DONE, "the backup was taken", err) : STATUS_OK;
    }
    c->unrecorded = true;
    call_notice(c,
                "no backup is made yet, since one person could open it with keyslot %" PRId64 "\n"
                "once an officer has approved, run this again before %s",
                t.slots.each[0].id, time_text(r.id ? r.until : c->v->now + REQUEST_LIFE).text);
    if (!r.id)
        return file_request(c, &t, err);
    put_int(c->reply, "request", r.id);
    return STATUS_OK;
}

static status restate(call *c, any_terms *t, error *err)
{
    TRY(state_terms(c->v, t->backup.person, &t->backup, err));
    return t->backup.slots.count > 0
               ? STATUS_OK
               : fail(err, STATUS_FAILED, "a backup no longer needs an officer");
}

static status apply(call *c, const request *r, UNUSED const any_terms *t, UNUSED error *err)
{
    call_notice(c, "%s can now take one backup, until %s", r->asked_by, time_text(r->until).text);
    return STATUS_OK;
}

static status forget(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    return store_delete(c->v->store, TABLE_STATE, open_key(r->asked_by).text, err);
}

const request_kind backup_request = {.name = "backup",
                                     .form = backup_form,
                                     .restate = restate,
                                     .again = "bursar backup FILE",
                                     .apply = apply,
                                     .withdraw = forget,
                                     .drop = forget};
