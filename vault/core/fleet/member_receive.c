/* A member takes an envelope: all of it in one commit, or nothing. */
#include "core/fleet/handlers.h"
#include "core/fleet/member.h"

static bool lies_in_a_gap(int64_t number, record gaps)
{
    field gap;
    while (record_next(&gaps, &gap))
        if (number > record_int(gap.inner, "after", 0) &&
            number < record_int(gap.inner, "before", 0))
            return true;
    return false;
}

static bool follows_a_restore(const member *m, record envelope)
{
    TERMS(resume, t);
    proof_peek(record_inner(envelope, "resumption"), &t.head);
    return m->applied && m->applied < t.from_number;
}

static status check_order(vault *v, const member *m, record envelope, error *err)
{
    TERMS(resume, t);
    if (record_int(envelope, "number", 0) < m->applied)
        return fail(err, STATUS_DENIED, "the database has replayed an old envelope");
    if (record_flag(envelope, "removed"))
        return STATUS_OK; /* it gives nothing, so no doubt is a reason to keep the secrets */
    if (record_int(envelope, "time", 0) > v->now + CLOCKS_MAY_DIFFER)
        return fail(err, STATUS_DENIED,
                    "the authority's clock is more than %" PRId64 " minutes ahead of this host's",
                    CLOCKS_MAY_DIFFER / MINUTE);
    if (m->applied < record_int(envelope, "confirmed", 0))
        return fail(err, STATUS_DENIED, "this host has lost changes that it had confirmed");
    if (follows_a_restore(m, envelope))
        return proof_verify(v, m, record_inner(envelope, "resumption"), &resume_request, &t.head,
                            err);
    if (m->applied && lies_in_a_gap(m->applied, record_inner(envelope, "gaps")))
        return fail(err, STATUS_DENIED,
                    "the authority has gone back to an older state without a recorded restore");
    return STATUS_OK;
}

/* The first envelope is taken at the word of the key that root has pinned. Later ones are not. */
static status pin_officers(call *c, record signers, error *err)
{
    field signer;
    while (record_next(&signers, &signer))
        if (signer.text)
            TRY(trust_officer(c, signer.text, "pinned at this host's admission", err));
    return STATUS_OK;
}

static status take_item(call *c, member *m, record item, error *err)
{
    int64_t kind = record_int(item, "kind", 0);
    const char *name = record_text_or(item, "name", "");
    if (kind < ITEM_OFFICER || kind > ITEM_APPROVAL)
        return fail(err, STATUS_DENIED, "the envelope is from a later release: update this host");
    if (kind == ITEM_SECRET)
        return member_put_secret(c, name, item, err);
    if (kind == ITEM_APPROVAL)
        TRY(call_record(c, EVENT_FLEET_APPROVAL, OUTCOME_OK, NULL, number_of(name, 0),
                        record_has(item, "proof") ? "taken" : "withdrawn", err));
    return member_keep(c, m, (item_kind)kind, name, item, err);
}

/* Officers come first, since one who was enrolled after a restore may have signed for it. */
static status take_officers(call *c, member *m, record items, error *err)
{
    field item;
    while (record_next(&items, &item))
        if (record_int(item.inner, "kind", 0) == ITEM_OFFICER)
            TRY(take_item(c, m, item.inner, err));
    return STATUS_OK;
}

/* A change of group comes with the group's approvals, but a full envelope may leave them to the
 * next. An approval must not outlast the membership even for that long. */
static status take_items(call *c, member *m, record envelope, error *err)
{
    field item;
    bool has_group = false;
    for (record rest = record_inner(envelope, "items"); record_next(&rest, &item);) {
        TRY(take_item(c, m, item.inner, err));
        has_group |= record_int(item.inner, "kind", 0) == ITEM_GROUP;
        call_forbid_rollback(c);
    }
    if (has_group && !record_flag(envelope, "complete"))
        return member_settle_all(c, m, ITEM_APPROVAL, err);
    return STATUS_OK;
}

static status take_place_in_trail(vault *v, member *m, trail_link theirs, error *err)
{
    digest own = {0};
    TRY(trail_mac_of(v->store, theirs.sequence, &own, err));
    m->has_diverged = !audit_same_mac(&own, &theirs.mac);
    if (!m->has_diverged)
        m->trail = theirs;
    return STATUS_OK;
}

static status wipe(call *c, member *m, event_id event, const char *why, error *err)
{
    m->heartbeat = 0;
    call_forbid_rollback(c);
    TRY(call_record(c, event, OUTCOME_OK, m->name, 0, why, err));
    return member_wipe(c->v, err);
}

static status begin_series(call *c, member *m, record envelope, error *err)
{
    if (!m->applied)
        return pin_officers(c, record_inner(envelope, "signers"), err);
    if (!follows_a_restore(m, envelope))
        return wipe(c, m, EVENT_FLEET_ANEW, "the authority sends everything anew", err);
    m->limit = DEFAULT_OFFLINE_LIMIT;
    m->limit_request = 0;
    return wipe(c, m, EVENT_FLEET_ANEW, "an officer has signed for the authority's restore", err);
}

static status apply(call *c, member *m, record envelope, error *err)
{
    int64_t time = record_int(envelope, "time", 0);
    if (follows_a_restore(m, envelope))
        TRY(take_officers(c, m, record_inner(envelope, "items"), err));
    TRY(check_order(c->v, m, envelope, err));
    if (record_flag(envelope, "removed") && !m->is_removed) {
        m->is_removed = true;
        TRY(wipe(c, m, EVENT_FLEET_REMOVED, "its secrets are wiped", err));
    }
    if (m->is_removed && !record_flag(envelope, "removed"))
        return fail(err, STATUS_DENIED, "this host was removed, which the authority has forgotten");
    if (!m->is_removed && m->applied < record_int(envelope, "start", 0))
        TRY(begin_series(c, m, envelope, err));
    TRY(take_items(c, m, envelope, err));
    TRY(member_settle_suspension(c, m, err));
    TRY(take_place_in_trail(c->v, m, link_from(record_inner(envelope, "trail")), err));
    m->applied = record_int(envelope, "number", 0);
    if (record_flag(envelope, "complete") && m->applied >= m->awaited) {
        m->heartbeat = time < c->v->now ? time : c->v->now;
        m->awaited = 0;
    }
    m->is_dismissed = record_flag(envelope, "last");
    m->refusal = (phrase){0};
    return member_save(c->v, m, err);
}

/* Once another machine has this one's place, the envelopes are that one's. */
static status prefer_farewell(vault *v, span *parcel, error *err)
{
    BUFFER(own_key);
    span farewell = record_bytes(parcel_fields(*parcel), "farewell");
    TRY(vault_public_key(v, &own_key, err));
    if (span_equal(record_bytes(parcel_fields(farewell), "for"), buffer_span(&own_key)))
        *parcel = farewell;
    return STATUS_OK;
}

static status open_and_apply(call *c, courier *carrier, span parcel, error *err)
{
    MEMBER(m);
    SECRET(contents);
    TRY(member_load(c->v, &m, err));
    parcel_label label = {PURPOSE_ENVELOPE, m.authority.vault_id, m.name};
    TRY(prefer_farewell(c->v, &parcel, err));
    status result = parcel_open(c->v, &label, m.authority.key, parcel, &contents, err);
    if (result == STATUS_DENIED && m.replaces && !m.applied)
        return STATUS_OK; /* the envelopes are still those of its predecessor */
    TRY(result);
    record envelope = record_of(&contents);
    if (record_int(envelope, "number", 0) == m.applied)
        return STATUS_OK;
    carrier->owes_answer |= m.refusal.text[0] || c->v->now - m.heartbeat > SILENCE ||
                            record_inner(envelope, "items").fields.size > 0;
    return apply(c, &m, envelope, err);
}

/* Each new cause is recorded once, and reaches the authority, which answers with a new envelope. */
static status note_refusal(call *c, const error *cause, error *err)
{
    MEMBER(m);
    vault_undo_step(c->v);
    c->forbids_rollback = false;
    TRY(member_load(c->v, &m, err));
    c->keep_changes = true;
    c->unrecorded = text_equal(m.refusal.text, cause->text);
    m.refusal = phrase_of("%s", cause->text);
    call_about(c, m.name, 0);
    return member_save(c->v, &m, err);
}

status member_take(call *c, courier *carrier, span parcel, error *err)
{
    status result = open_and_apply(c, carrier, parcel, err);
    if (result == STATUS_DENIED) {
        error cause = *err;
        TRY(note_refusal(c, &cause, err));
    }
    return result;
}
