/* The authority checks a plea, keeps it, and answers it. It needs nothing from before the plea but
 * the host's key, so a restore loses no host's way back. */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/fleet/rescue.h"

typedef struct {
    buffer contents, deposit, answer_key;
    record said;
    plea p;
} checked_plea;

static void checked_plea_free(checked_plea *checked)
{
    buffer_free(&checked->contents);
    buffer_free(&checked->deposit);
    buffer_free(&checked->answer_key);
}

static uint32_t pcrs_in(record deposit, const char *name)
{
    return (uint32_t)record_int(deposit, name, 0) & TPM_ALL_PCRS;
}

static bool is_whole(tpm_reading reading)
{
    return reading.values.size == (size_t)__builtin_popcount(reading.pcrs) * DIGEST_SIZE;
}

static status check_plea(vault *v, const fleet_host *h, span parcel, checked_plea *out, error *err)
{
    tpm_attested attested;
    plea *p = &out->p;
    TRY(parcel_open_unsigned(v, &(parcel_label){PURPOSE_PLEA, v->id, h->name}, parcel,
                             &out->contents, err));
    out->said = record_inner(record_of(&out->contents), "said");
    TRY(parcel_open(v, &(parcel_label){PURPOSE_DEPOSIT, v->id, h->name}, h->key,
                    record_bytes(out->said, "deposit"), &out->deposit, err));
    record deposit = record_of(&out->deposit);
    *p = (plea){.kit = record_int(deposit, "kit", 0),
                .before = {pcrs_in(deposit, "pcrs"), record_bytes(deposit, "values")},
                .after.pcrs = pcrs_in(deposit, "pcrs") | pcrs_in(deposit, "quoted"),
                .share = record_bytes(deposit, "share")};
    TEXT_COPY(p->host, h->name);
    if (tpm_evidence_check(record_bytes(deposit, "attesting_key"), p->after.pcrs, out->said.fields,
                           record_bytes(record_of(&out->contents), "evidence"), &attested,
                           &out->answer_key, err) != STATUS_OK)
        return fail(err, STATUS_DENIED, "the TPM of %s has not attested its plea", h->name);
    p->after.values = attested.values;
    p->moment = attested.moment;
    p->answer_key = buffer_span(&out->answer_key);
    if (p->kit < 1 || p->share.size != KEY_SIZE || !is_whole(p->before) || !is_whole(p->after) ||
        !tpm_reading_changes(p->before, p->after))
        return fail(err, STATUS_DENIED, "the plea of %s shows no change of its PCRs", h->name);
    return STATUS_OK;
}

/* The same values again, as after a reboot: whatever was decided stands, for the new answer key. */
static status take_repeat(call *c, plea *p, record said, error *err)
{
    if (p->state != PLEA_GRANTED || record_int(said, "refused", 0) != p->request)
        return plea_move(c->v, p, p->state, p->request, err);
    p->refusal = phrase_of("%s", record_text_or(said, "refusal", ""));
    TRY(plea_move(c->v, p, PLEA_REFUSED, p->request, err));
    return call_record(c, EVENT_FLEET_LOCKED, OUTCOME_FAILED, p->host, p->request,
                       plea_words(p).text, err);
}

static status take_update(call *c, plea *p, error *err)
{
    int64_t earlier = p->request;
    p->denial = 0;
    if (++p->updates <= PLEA_MOST_UPDATES + 1)
        TRY(call_record(c, EVENT_FLEET_LOCKED, OUTCOME_FAILED, p->host, 0,
                        phrase_of("it is locked, and its TPM attests that %s changed%s",
                                  changes_text(p->before, p->after).text,
                                  p->updates > 1 ? " again" : "")
                            .text,
                        err));
    TRY(rescue_await_request(c, p, err));
    return rescue_end_if_unneeded(c, earlier, err);
}

status rescue_take_plea(call *c, const fleet_host *h, span parcel, error *err)
{
    AUTO(checked_plea_free) checked_plea checked = {.deposit.locked = true};
    PLEA(last);
    plea *p = &checked.p;
    if (h->state < HOST_ACTIVE)
        return fail(err, STATUS_DENIED, "%s asks for a rescue, and is not in the fleet", h->name);
    TRY(check_plea(c->v, h, parcel, &checked, err));
    if (h->state != HOST_ACTIVE)
        return fail(err, STATUS_DENIED, "%s asks for a rescue, and was removed", h->name);
    TRY(plea_find(c->v, h->name, &last, err));
    if (p->kit < h->kit || p->kit < last.kit)
        return fail(err, STATUS_DENIED,
                    "a plea of %s is from before it last opened: a replay, or an old copy of its "
                    "store",
                    h->name);
    if (span_equal(p->answer_key, last.answer_key))
        return host_wake(c->v, h->name, err); /* it has missed the answer */
    bool goes_on = p->kit == last.kit;
    if (goes_on && !tpm_moment_is_before(last.moment, p->moment))
        return fail(err, STATUS_DENIED, "the database has replayed an old plea of %s", h->name);
    p->state = last.state;
    p->request = last.request;
    p->denial = last.denial;
    p->until = last.until;
    p->refusal = last.refusal;
    p->since = goes_on ? last.since : c->v->now;
    p->updates = goes_on ? last.updates : 0;
    return goes_on && span_equal(p->after.values, last.after.values)
               ? take_repeat(c, p, checked.said, err)
               : take_update(c, p, err);
}

status rescue_drop_plea(call *c, const char *host, error *err)
{
    PLEA(p);
    TRY(plea_find(c->v, host, &p, err));
    int64_t id = p.request;
    TRY(plea_move(c->v, &p, PLEA_NONE, 0, err));
    return rescue_end_if_unneeded(c, id, err);
}

/* A receipt with the plea's own kit was made before the host was locked. */
status rescue_note_receipt(call *c, fleet_host *h, record receipt, error *err)
{
    PLEA(p);
    int64_t kit = record_int(receipt, "kit", 0);
    h->has_kit = kit > 0;
    h->kit = h->has_kit ? kit : h->kit;
    TRY(plea_find(c->v, h->name, &p, err));
    if (p.state == PLEA_NONE || (h->has_kit && kit <= p.kit))
        return STATUS_OK;
    return rescue_drop_plea(c, h->name, err);
}

/* The officers whom it has yet to hear of, since one of them may have signed. */
static status put_grant(vault *v, const fleet_host *h, const plea *p, buffer *answer, error *err)
{
    put_bytes(answer, "share", p->share);
    put_int(answer, "request", p->request);
    put_int(answer, "admission", h->admission);
    TRY(authority_put_proof(v, p->request, "proof", answer, err));
    size_t officers = put_open(answer, "officers", FIELD_LIST);
    for (row_key key = {0}; fleet_next(v, due_key(h->name, ITEM_OFFICER, ""), &key);) {
        size_t item = put_open(answer, "", FIELD_RECORD);
        TRY(authority_put_item(v, h, ITEM_OFFICER, word_of(key.text, 3).text, answer, err));
        put_close(answer, item);
    }
    put_close(answer, officers);
    return STATUS_OK;
}

status rescue_write_answer(vault *v, const fleet_host *h, int64_t envelope, buffer *parcel,
                           bool *is_grant, error *err)
{
    PLEA(p);
    SECRET(answer);
    TRY(plea_find(v, h->name, &p, err));
    *is_grant = p.state == PLEA_GRANTED && v->now < p.until;
    if (p.state == PLEA_NONE)
        return STATUS_OK;
    put_text(&answer, "words", plea_words(&p).text);
    if (fleet_has_any(v, key_of("due %s ", h->name)))
        put_int(&answer, "changes_from", envelope);
    if (*is_grant)
        TRY(put_grant(v, h, &p, &answer, err));
    put_bytes(parcel, "for", p.answer_key);
    return parcel_seal(v, &(parcel_label){PURPOSE_ANSWER, v->id, h->name}, p.answer_key, &answer,
                       parcel, err);
}

/* A host that has not used its approval in time asks again. */
status rescue_watch(call *c, error *err)
{
    for (row_key key = {0}; fleet_next(c->v, key_of("plea "), &key);) {
        PLEA(p);
        TRY(plea_find(c->v, word_of(key.text, 1).text, &p, err));
        if (p.state == PLEA_GRANTED && p.until <= c->v->now)
            TRY(rescue_await_request(c, &p, err));
    }
    return STATUS_OK;
}

status rescue_authority_warn(call *c, UNUSED error *err)
{
    row_key asked = {0};
    if (fleet_role_of(c->v) != FLEET_AUTHORITY || !fleet_has_any(c->v, key_of("plea ")))
        return STATUS_OK;
    size_t count = store_count(c->v->store, TABLE_FLEET, "plea ");
    phrase advice = fleet_next(c->v, key_of("asked "), &asked)
                        ? phrase_of("an officer reads and signs: bursar approve %" PRId64,
                                    number_of(asked.text, 1))
                        : phrase_of("see: bursar fleet list");
    call_notice(c, "an update has locked %zu of the fleet's hosts, whose jobs get nothing\n%s",
                count, advice.text);
    return STATUS_OK;
}
