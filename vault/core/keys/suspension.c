/* The slot's row holds the loose seal, so no backup has it. A row of its own says how far the
 * suspension has come. That one does go into backups, and so a restore from the time of a
 * suspension replaces the root key too. */
#include "core/keys/suspension.h"

#include "base/errand.h"
#include "core/engine/restore_state.h"
#include "core/keys/handlers.h"
#include "core/keys/keyslots.h"
#include "tpm/tpm.h"

#define SUSPENSION_ROW "suspension"

typedef enum {
    STAGE_NONE,
    STAGE_WANTED,
    STAGE_LOOSE,    /* the root key has had a loose seal, whether or not the slot still holds it */
    STAGE_REPLACED, /* only the fuse is left */
} suspension_stage;

typedef struct {
    suspension_stage stage;
    int64_t request, until;
    char why[128]; /* it ended */
} suspension;

static const stored_field suspension_fields[] = {
    STORED(suspension, stage, "stage"),
    STORED(suspension, request, "request"),
    STORED(suspension, until, "until", .as = FIELD_TIME),
    STORED(suspension, why, "why"),
    {0},
};

static status load(vault *v, suspension *s, tpm_slot *slot, error *err)
{
    BUFFER(row);
    *s = (suspension){0};
    TRY(store_get(v->store, TABLE_STATE, SUSPENSION_ROW, &row, err));
    fields_read(suspension_fields, record_of(&row), s);
    return tpm_slot_load(v, slot, err);
}

static status save(vault *v, const suspension *s, error *err)
{
    return store_put_fields(v->store, TABLE_STATE, SUSPENSION_ROW, suspension_fields, s, err);
}

static bool is_under_way(vault *v)
{
    return v->state == VAULT_UNLOCKED && store_has(v->store, TABLE_STATE, SUSPENSION_ROW);
}

/* A store that awaits a restore may be a copy from a suspension that has ended. */
static bool stands(vault *v, const tpm_slot *slot)
{
    return slot->loose.size > 0 && v->now < slot->suspended_until && !restore_is_pending(v);
}

bool suspension_stands(vault *v, int64_t *request_id, int64_t *until)
{
    TPM_SLOT(slot);
    if (tpm_slot_load(v, &slot, &(error){0}) != STATUS_OK || !stands(v, &slot))
        return false;
    if (request_id)
        *request_id = slot.suspension;
    if (until)
        *until = slot.suspended_until;
    return true;
}

phrase suspension_describe(vault *v, buffer *fields)
{
    TPM_SLOT(slot);
    suspension s;
    if (suspension_stands(v, &s.request, &s.until)) {
        put_int(fields, "suspension", s.request);
        put_time(fields, "suspended_until", s.until);
        return phrase_of("the TPM slot is suspended by approval %" PRId64
                         ": the next start before %s opens the vault whatever has booted",
                         s.request, time_text(s.until).text);
    }
    if (!is_under_way(v) || restore_is_pending(v) || load(v, &s, &slot, &(error){0}) != STATUS_OK ||
        s.stage == STAGE_REPLACED)
        return (phrase){0};
    if (store_damage(v->store))
        return phrase_of("the suspension by approval %" PRId64 " waits for a new root key: %s",
                         s.request, store_damage(v->store));
    return phrase_of("the suspension by approval %" PRId64 " %s", s.request,
                     s.stage == STAGE_WANTED
                         ? "begins as soon as the TPM answers"
                         : "has ended, but the root key is replaced only once the TPM answers");
}

/* The request is closed last, since that leads back to suspension_end(). */
static status close_request(call *c, int64_t id, request_state state, const char *why, error *err)
{
    REQUEST(r);
    if (request_load(c->v, id, &r, err) != STATUS_OK || r.kind != &suspension_request)
        return STATUS_OK; /* a member of a fleet has none */
    return request_end(c, id, state, why, err);
}

static status drop_loose_seal(call *c, const tpm_slot *slot, error *err)
{
    call_forbid_rollback(c);
    if (slot->loose.size == 0)
        return STATUS_OK;
    return tpm_slot_save(
        c->v, &(tpm_slot){.pcrs = slot->pcrs, .made = slot->made, .sealed = slot->sealed}, err);
}

status suspension_end(call *c, int64_t request_id, const char *why, error *err)
{
    TPM_SLOT(slot);
    suspension s;
    TRY(load(c->v, &s, &slot, err));
    if (s.stage == STAGE_NONE || s.why[0] || (request_id && request_id != s.request))
        return STATUS_OK;
    s.stage = STAGE_LOOSE; /* also if it never began: it may have replaced one that had */
    TEXT_COPY(s.why, why);
    TRY(save(c->v, &s, err));
    return drop_loose_seal(c, &slot, err);
}

status suspension_begin(call *c, int64_t request_id, int64_t until, error *err)
{
    TPM_SLOT(slot);
    suspension earlier;
    TRY(load(c->v, &earlier, &slot, err));
    if (slot.sealed.size == 0)
        return fail(err, STATUS_USAGE, "the vault has no TPM slot");
    if (until <= c->v->now || until - c->v->now > SUSPENSION_LONGEST + HOUR) /* clocks differ */
        return fail(err, STATUS_USAGE, "a suspension cannot end at %s: it is now %s",
                    time_text(until).text, time_text(c->v->now).text);
    TRY(save(c->v, &(suspension){STAGE_WANTED, request_id, until}, err));
    TRY(drop_loose_seal(c, &slot, err));
    if (earlier.stage == STAGE_NONE || earlier.request == request_id)
        return STATUS_OK;
    return close_request(c, earlier.request, REQUEST_REVOKED,
                         phrase_of("replaced by approval %" PRId64, request_id).text, err);
}

static status fuse_name(vault *v, digest *name, error *err)
{
    return sha256(span_of_text(phrase_of("suspension of %s", v->id).text), name, err);
}

static status blow_fuse(vault *v, error *err)
{
    digest name;
    TRY(fuse_name(v, &name, err));
    return v->host->tcti ? tpm_blow_fuse(v->host->tcti, SPAN_OF(name.bytes), err) : STATUS_OK;
}

/* The strict seal keeps its values: only a start within the suspension moves it to others. */
static status replace_root_key(call *c, tpm_slot *slot, buffer *sealed, error *err)
{
    vault *v = c->v;
    TRY(keyslots_replace_root_key(c, err));
    if (slot->sealed.size == 0)
        return STATUS_OK;
    TRY(tpm_seal_alike(v->host->tcti, slot->sealed, buffer_span(&v->root_key), sealed, err));
    slot->sealed = buffer_span(sealed);
    return tpm_slot_save(v, slot, err);
}

/* A handler that waits for the TPM runs again, and must then ask it the same. So the time that is
 * left is rounded up, to minutes. */
static int64_t seconds_left(const vault *v, const suspension *s)
{
    return ((s->until - v->now) / MINUTE + 1) * MINUTE;
}

static status loosen(call *c, suspension *s, tpm_slot *slot, error *err)
{
    BUFFER(sealed);
    BUFFER(loose);
    vault *v = c->v;
    digest fuse;
    TRY(fuse_name(v, &fuse, err));
    TRY(replace_root_key(c, slot, &sealed, err));
    TRY(tpm_seal_loosely(v->host->tcti, slot->sealed, seconds_left(v, s), SPAN_OF(fuse.bytes),
                         buffer_span(&v->root_key), &loose, err));
    slot->loose = buffer_span(&loose);
    slot->suspension = s->request;
    slot->suspended_until = s->until;
    s->stage = STAGE_LOOSE;
    TRY(tpm_slot_save(v, slot, err));
    TRY(save(v, s, err));
    return call_record(c, EVENT_KEYSLOT_SUSPENDED, OUTCOME_OK, TPM_SLOT_NAME, s->request,
                       phrase_of("until %s", time_text(s->until).text).text, err);
}

static status record_end(call *c, const suspension *s, request_state state, error *err)
{
    TRY(call_record(c, EVENT_KEYSLOT_RESUMED, OUTCOME_OK, TPM_SLOT_NAME, s->request, s->why, err));
    return close_request(c, s->request, state, s->why, err);
}

/* Once the loose seal has been dropped, and the fuse blown. */
static status retire(call *c, error *err)
{
    TPM_SLOT(slot);
    BUFFER(sealed);
    suspension s;
    TRY(load(c->v, &s, &slot, err));
    TRY(store_delete(c->v->store, TABLE_STATE, SUSPENSION_ROW, err));
    if (s.stage == STAGE_REPLACED)
        return STATUS_OK;
    TRY(replace_root_key(c, &slot, &sealed, err));
    return record_end(c, &s, c->v->now < s.until ? REQUEST_REVOKED : REQUEST_EXPIRED, err);
}

bool suspension_is_unsettled(vault *v)
{
    return is_under_way(v) && !restore_is_pending(v) && !suspension_stands(v, NULL, NULL);
}

/* An ending takes two commits, so that the first need not wait for the TPM. */
status suspension_settle(call *c, error *err)
{
    TPM_SLOT(slot);
    suspension s;
    if (!suspension_is_unsettled(c->v))
        return STATUS_OK;
    TRY(load(c->v, &s, &slot, err));
    if (!s.why[0] && c->v->now >= s.until)
        return suspension_end(c, 0, SUSPENSION_RAN_OUT, err);
    if (s.stage == STAGE_WANTED && slot.sealed.size > 0)
        return loosen(c, &s, &slot, err);
    TRY(suspension_end(c, 0, "the TPM slot was removed, restored or moved to another TPM", err));
    TRY(blow_fuse(c->v, err));
    return retire(c, err);
}

static void hindrance_free(void *hindrance)
{
    free(hindrance);
}

/* The ending must hold whatever keeps the root key from being replaced. What has been done towards
 * that can only be undone with the whole call, so the call runs again, and then leaves it out. */
static status retire_or_run_again(call *c, error *err)
{
    const error *earlier = session_kept(c->session, hindrance_free);
    if (earlier) {
        call_notice(c, "the suspension has ended, but the root key is yet to be replaced: %s",
                    earlier->text);
        return session_keep(c->session, hindrance_free, NULL, err);
    }
    status result = retire(c, err);
    if (result == STATUS_OK || errand_is_pending())
        return result;
    NEW(error, hindrance, {0});
    *hindrance = *err;
    TRY(session_keep(c->session, hindrance_free, hindrance, err));
    TRY(errand_give_way(err));
    return result;
}

status suspension_follow_up(call *c, const request *r, error *err)
{
    error trouble;
    if (r->kind != &suspension_request || r->state != REQUEST_APPROVED ||
        !suspension_is_unsettled(c->v))
        return STATUS_OK;
    if (blow_fuse(c->v, &trouble) == STATUS_OK)
        return retire_or_run_again(c, err);
    call_notice(c,
                "the suspension has ended, but the root key is replaced only once the TPM "
                "answers: %s",
                trouble.text);
    return STATUS_OK;
}

status suspension_carry(vault *v, tpm_slot *next, buffer *loose, error *err)
{
    TPM_SLOT(slot);
    TRY(tpm_slot_load(v, &slot, err));
    if (!stands(v, &slot) ||
        !span_equal(tpm_sealed_identity(slot.loose), tpm_sealed_identity(next->sealed)))
        return STATUS_OK;
    TRY(tpm_seal_alike(v->host->tcti, slot.loose, buffer_span(&v->root_key), loose, err));
    next->loose = buffer_span(loose);
    next->suspension = slot.suspension;
    next->suspended_until = slot.suspended_until;
    return STATUS_OK;
}

/* The end is not looked at here. Nothing vouches for it yet, and a seal that has outlived it is
 * opened in order to be retired, or setting the clock back would bring it to life. */
status suspension_unseal(vault *v, const tpm_slot *slot, buffer *root_key, error *refusal,
                         error *err)
{
    error second;
    *refusal = *err;
    status result = tpm_unseal(v->host->tcti, slot->loose, root_key, &second);
    if (result != STATUS_OK && !text_equal(second.text, refusal->text))
        error_set(err, "%.*s, and %s", (int)strcspn(refusal->text, "\n"), refusal->text,
                  second.text);
    return result;
}

/* The fuse is blown only after this commit. Before it, a kill would leave no seal that opens. */
static status seal_to_this_boot(call *c, suspension *s, const tpm_slot *slot, const error *refusal,
                                error *err)
{
    phrase found = refusal ? phrase_of("%.*s", (int)strcspn(refusal->text, "\n"), refusal->text)
                           : phrase_of("the PCRs had not changed");
    s->stage = STAGE_REPLACED;
    TEXT_COPY(s->why, phrase_of("sealed anew at a start; %s", found.text).text);
    TRY(save(c->v, s, err));
    TRY(drop_loose_seal(c, slot, err));
    TRY(keyslots_replace_root_key(c, err));
    TRY(tpm_slot_reseal(c->v, slot->sealed, slot->pcrs, err));
    call_detail(c, "by the TPM, under the suspension by approval %" PRId64, s->request);
    return record_end(c, s, REQUEST_DONE, err);
}

status suspension_at_start(call *c, const error *refusal, error *err)
{
    TPM_SLOT(slot);
    suspension s;
    TRY(load(c->v, &s, &slot, err));
    if (stands(c->v, &slot))
        return seal_to_this_boot(c, &s, &slot, refusal, err);
    if (slot.loose.size > 0 && !restore_is_pending(c->v)) {
        TRY(suspension_end(c, 0, SUSPENSION_RAN_OUT, err));
        TRY(blow_fuse(c->v, err));
        TRY(retire(c, err));
    }
    if (!refusal)
        return STATUS_OK;
    c->keep_changes = true;
    return fail(err, STATUS_DENIED, "%.*s, and the suspension is over",
                (int)strcspn(refusal->text, "\n"), refusal->text);
}
