/* A receipt names the latest envelope that a host has applied, and brings its audit records. They
 * are checked against the host's chain, and join the authority's own trail in the same commit that
 * moves the host's place, so each arrives once. */
#include "core/fleet/authority.h"
#include "core/fleet/rescue.h"
#include "core/fleet/suspensions.h"
#include "core/hosts/holdings.h"

#define LONGEST_RECORD (32 * KIB)

static status confirm_items(vault *v, fleet_host *h, int64_t applied, error *err)
{
    BUFFER(row);
    h->confirmed = applied;
    for (row_key key = {0}; fleet_next(v, key_of("due %s ", h->name), &key);) {
        TRY(fleet_get(v, key, &row, err));
        record sent = record_of(&row);
        if (applied < record_int(sent, "first", INT64_MAX) || applied > record_int(sent, "last", 0))
            continue;
        if (number_of(key.text, 2) == ITEM_SECRET)
            TRY(holding_confirm(v, word_of(key.text, 3).text, h->name, err));
        TRY(fleet_delete(v, key, err));
    }
    return STATUS_OK;
}

static status take_confirmation(call *c, fleet_host *h, int64_t applied, error *err)
{
    vault *v = c->v;
    bool is_known;
    if (applied < h->confirmed) {
        TRY(call_record(c, EVENT_FLEET_RESEND, OUTCOME_FAILED, h->name, 0,
                        "the host has lost changes that it had confirmed, and gets everything anew",
                        err));
        return host_start_over(v, h, err);
    }
    TRY(authority_has_issued(v, applied, &is_known, err));
    if (!is_known || applied < h->start || applied > h->sent || applied == h->confirmed)
        return STATUS_OK;
    TRY(confirm_items(v, h, applied, err));
    return fleet_has_any(v, key_of("due %s ", h->name)) ? host_wake(v, h->name, err) : STATUS_OK;
}

/* In its turn, so that busy hosts do not keep the others from their heartbeats. */
static status answer_soon(vault *v, fleet_host *h, error *err)
{
    return h->next_at > v->now ? host_plan(v, h, v->now, err) : STATUS_OK;
}

static status note_fault(call *c, fleet_host *h, phrase words, error *err)
{
    if (!h->chain_fault.text[0])
        h->chain_fault = words;
    return call_record(c, EVENT_FLEET_CHAIN, OUTCOME_FAILED, h->name, 0, words.text, err);
}

static bool same_link(trail_link a, trail_link b)
{
    return a.sequence == b.sequence && audit_same_mac(&a.mac, &b.mac);
}

/* Leaves in *records those that follow the host's place. False if they do not lead through it. */
static bool skip_known(const fleet_host *h, trail_link from, record *records)
{
    record rest = *records;
    field entry;
    while (!same_link(from, h->trail)) {
        if (!record_next(&rest, &entry))
            return false;
        from = link_from(entry.inner);
    }
    *records = rest;
    return true;
}

/* A host that has been taken over can write anything, which must not upset the readers here. */
static void adopt(const vault *v, const fleet_host *h, record fields, trail_entry *entry)
{
    if (fields.fields.size > LONGEST_RECORD)
        *entry = (trail_entry){.sequence = entry->sequence,
                               .time = entry->time,
                               .event = event_name(EVENT_FLEET_OVERLONG),
                               .outcome = OUTCOME_FAILED,
                               .uid = NO_UID};
    else
        entry->host_user = record_text(fields, "user");
    entry->host = h->name;
    entry->host_record = entry->sequence;
    if (entry->time < 0 || entry->time > v->now + CLOCKS_MAY_DIFFER)
        entry->time = v->now;
    if (entry->outcome != OUTCOME_OK && entry->outcome != OUTCOME_REFUSED)
        entry->outcome = OUTCOME_FAILED;
}

static status append_records(call *c, fleet_host *h, record records, error *err)
{
    AUTO(mac_key_freep) mac_key *key = NULL;
    field each;
    TRY(mac_key_new(h->trail_key, &key, err));
    while (record_next(&records, &each)) {
        trail_link link = link_from(each.inner);
        trail_entry entry = audit_decode(each.inner);
        entry.mac = link.mac;
        if (entry.host || !audit_follows(key, &h->trail.mac, &entry))
            TRY(note_fault(c, h,
                           phrase_of("its record %" PRId64 " was edited, or one before it removed",
                                     link.sequence),
                           err));
        adopt(c->v, h, each.inner, &entry);
        TRY(audit_append(c->v, &entry, err));
        h->trail = link;
    }
    return STATUS_OK;
}

/* A host that starts further on, as after a restore here, learns the place from the next envelope.
 * One that cannot find that place in its own trail has lost records, and is taken as it is now. */
static status take_records(call *c, fleet_host *h, record receipt, error *err)
{
    record records = record_inner(receipt, "records");
    trail_link from = link_from(record_inner(receipt, "from"));
    if (from.sequence > h->trail.sequence && !record_flag(receipt, "diverged"))
        return answer_soon(c->v, h, err);
    if (!skip_known(h, from, &records)) {
        TRY(note_fault(c, h,
                       phrase_of("its trail no longer leads through record %" PRId64
                                 ", as when an older copy of its store is put back",
                                 h->trail.sequence),
                       err));
        h->trail = from;
    }
    return append_records(c, h, records, err);
}

static bool has_left(const fleet_host *h, record receipt)
{
    return h->state == HOST_LEAVING && record_flag(receipt, "removed") &&
           h->trail.sequence >= record_int(receipt, "head", 0);
}

/* By the receipt's own time, or the database could keep a host alive with old ones. */
static void note_contact(const vault *v, fleet_host *h, record receipt)
{
    int64_t time = record_int(receipt, "time", 0);
    int64_t heartbeat = record_int(receipt, "heartbeat", 0);
    if (time > h->heard)
        h->heard = time < v->now ? time : v->now;
    if (heartbeat > h->heartbeat)
        h->heartbeat = heartbeat < v->now ? heartbeat : v->now;
    if (!host_is_silent(v, h) && !host_is_deaf(h))
        h->silent_on = 0;
}

/* A host that is leaving is sent no value, and must be able to read that it is to wipe its own. */
static status follow_exchange_key(vault *v, fleet_host *h, record receipt, error *err)
{
    span token = exchange_key_token(receipt);
    if (h->state == HOST_ACTIVE && h->token.size > 0 && !exchange_key_follows(receipt, h->token))
        return fail(
            err, STATUS_DENIED,
            "a receipt of %s is from a copy of its store, whose root key was replaced since",
            h->name);
    if (token.size == 0 || crypto_equal(token, h->token))
        return STATUS_OK;
    TRY(authority_check_keys(v, h->name, h->key, receipt, err));
    h->token = token;
    h->exchange_key = record_bytes(receipt, "exchange_key");
    return host_wake(v, h->name, err);
}

static status take_receipt(call *c, fleet_host *h, record receipt, error *err)
{
    vault *v = c->v;
    int64_t number = record_int(receipt, "number", 0);
    if (number == h->receipt)
        return STATUS_OK;
    if (number < h->receipt)
        return fail(err, STATUS_DENIED, "the database has replayed an old receipt of %s", h->name);
    TRY(follow_exchange_key(v, h, receipt, err));
    h->receipt = number;
    note_contact(v, h, receipt);
    h->problem = phrase_of("%s", record_text_or(receipt, "problem", ""));
    if (h->state == HOST_ACTIVE)
        TRY(take_confirmation(c, h, record_int(receipt, "applied", 0), err));
    TRY(host_note_release(v, h, receipt, err));
    TRY(rescue_note_receipt(c, h, receipt, err));
    TRY(suspension_note(v, h, receipt, err));
    TRY(take_records(c, h, receipt, err));
    if (h->trail.sequence >= record_int(receipt, "head", 0))
        h->recorded_until = h->heard;
    fields_read(password_standing_fields, record_inner(receipt, "password"), &h->password);
    if (h->password.changed < 0 || h->password.too_soon < 0)
        h->password = (password_standing){0};
    if (has_left(h, receipt)) {
        TRY(answer_soon(v, h, err));
        h->state = HOST_REMOVED;
        TRY(call_record(c, EVENT_FLEET_LEFT, OUTCOME_OK, h->name, 0, "it has wiped its secrets",
                        err));
    }
    if (record_inner(receipt, "records").fields.size > 0 ||
        record_flag(receipt, "misses_heartbeat"))
        TRY(answer_soon(v, h, err));
    return host_save(v, h, err);
}

status authority_take(call *c, const char *name, span parcel, error *err)
{
    HOST(h);
    SECRET(receipt);
    authority a;
    bool is_retired;
    span sender = parcel_sender(parcel);
    TRY(host_name_check(name, "the name of a host in the database", err));
    call_about(c, name, 0);
    TRY(authority_load(c->v, &a, err));
    TRY(host_find(c->v, name, &h, err));
    bool is_its_key = h.state != HOST_UNKNOWN && span_equal(sender, h.key);
    bool is_heard = h.state == HOST_ACTIVE || h.state == HOST_LEAVING;
    if (a.restored || (is_its_key && !is_heard))
        return STATUS_OK;
    if (record_flag(parcel_fields(parcel), IS_PLEA))
        return rescue_take_plea(c, &h, parcel, err);
    TRY(parcel_open(c->v, &(parcel_label){PURPOSE_RECEIPT, c->v->id, name}, sender, parcel,
                    &receipt, err));
    if (is_its_key)
        return take_receipt(c, &h, record_of(&receipt), err);
    TRY(succession_is_retired(c->v, sender, &is_retired, err));
    if (is_retired)
        return fail(err, STATUS_DENIED, "the machine that was replaced as %s still runs", name);
    if (h.state == HOST_ACTIVE && record_flag(record_of(&receipt), "replaces"))
        return succession_take_application(c, &h, sender, record_of(&receipt), err);
    if (is_heard || h.state == HOST_PENDING)
        return fail(err, STATUS_DENIED, "another key asks to join as %s, and that name is taken",
                    name);
    return authority_take_application(c, name, sender, record_of(&receipt), err);
}
