/* An envelope is a host's heartbeat together with every change that the host has not confirmed. So
 * only the latest matters, losing one loses nothing, and a change cannot be held back alone. */
#include "core/fleet/authority.h"
#include "core/fleet/courier.h"
#include "core/fleet/rescue.h"

/* The loop serves nobody else while it makes these. */
enum { ENVELOPES_AT_ONCE = 8, FIRST_PAUSE = 2 };

/* An item's row notes the unbroken series of envelopes that have held it as it now stands. */
static status note_sending(vault *v, row_key key, const fleet_host *h, int64_t number, error *err)
{
    BUFFER(before);
    BUFFER(row);
    TRY(fleet_get(v, key, &before, err));
    bool goes_on = record_int(record_of(&before), "last", -1) == h->sent;
    put_int(&row, "first", goes_on ? record_int(record_of(&before), "first", number) : number);
    put_int(&row, "last", number);
    return fleet_put(v, key, &row, err);
}

static status put_items(vault *v, const fleet_host *h, int64_t number, size_t room,
                        buffer *envelope, error *err)
{
    row_key key = {0};
    bool more;
    size_t items = put_open(envelope, "items", FIELD_LIST);
    size_t began = envelope->size;
    while ((more = fleet_next(v, key_of("due %s ", h->name), &key)) &&
           envelope->size - began < room) {
        size_t item = put_open(envelope, "", FIELD_RECORD);
        TRY(authority_put_item(v, h, (item_kind)number_of(key.text, 2), word_of(key.text, 3).text,
                               envelope, err));
        put_close(envelope, item);
        TRY(note_sending(v, key, h, number, err));
    }
    put_close(envelope, items);
    put_flag(envelope, "complete", !more);
    return STATUS_OK;
}

/* What a host needs until it has confirmed an envelope of the present series. */
static status put_introduction(vault *v, const authority *a, const fleet_host *h, buffer *envelope,
                               error *err)
{
    if (h->confirmed == 0) {
        size_t signers = put_open(envelope, "signers", FIELD_LIST);
        for (row_key key = {0}; fleet_next(v, key_of("signer "), &key);)
            put_text(envelope, "", word_of(key.text, 1).text);
        put_close(envelope, signers);
    }
    if (h->confirmed >= a->resumed_from)
        return STATUS_OK;
    return authority_put_proof(v, a->resumption, "resumption", envelope, err);
}

static status write_envelope(vault *v, authority *a, fleet_host *h, size_t room, buffer *envelope,
                             error *err)
{
    int64_t number = ++a->last_number;
    h->start = h->start ? h->start : number;
    put_int(envelope, "number", number);
    put_time(envelope, "time", v->now);
    put_int(envelope, "start", h->start);
    put_int(envelope, "confirmed", h->confirmed);
    put_link(envelope, "trail", &h->trail);
    put_flag(envelope, "removed", h->state != HOST_ACTIVE);
    put_flag(envelope, "last", h->state == HOST_REMOVED);
    TRY(authority_put_gaps(v, h->confirmed, envelope, err));
    TRY(put_introduction(v, a, h, envelope, err));
    TRY(put_items(v, h, number, room, envelope, err));
    h->sent = number;
    return STATUS_OK;
}

/* What is not confirmed is repeated soon, in case the database has lost it, and then less often. */
static status plan_next(vault *v, fleet_host *h, bool is_news, bool has_grant, error *err)
{
    bool is_unconfirmed =
        has_grant || h->state == HOST_LEAVING || fleet_has_any(v, key_of("due %s ", h->name));
    int64_t pause = !is_unconfirmed ? HEARTBEAT : is_news ? FIRST_PAUSE : 2 * h->pause;
    h->pause = pause < HEARTBEAT ? pause : HEARTBEAT;
    return h->state == HOST_REMOVED ? STATUS_OK : host_plan(v, h, v->now + h->pause, err);
}

/* Parcels for a reader that cannot open the envelope: the host while it is locked, and the machine
 * that it has replaced. Any other reader skips them. */
static status put_enclosures(vault *v, const fleet_host *h, int64_t number, buffer *parcel,
                             bool *has_grant, error *err)
{
    BUFFER(answer);
    BUFFER(farewell);
    TRY(rescue_write_answer(v, h, number, &answer, has_grant, err));
    if (answer.size > 0)
        put_bytes(parcel, ANSWER_FIELD, buffer_span(&answer));
    if (!h->succession)
        return STATUS_OK;
    TRY(fleet_get(v, key_of("farewell %s", h->name), &farewell, err));
    put_bytes(parcel, "farewell", buffer_span(&farewell));
    return STATUS_OK;
}

static status send_to(call *c, authority *a, const char *name, error *err)
{
    HOST(h);
    SECRET(envelope);
    BUFFER(parcel);
    vault *v = c->v;
    bool has_grant;
    bool is_news = fleet_has(v, post_key(0, name));
    TRY(host_find(v, name, &h, err));
    TRY(fleet_delete(v, post_key(0, name), err));
    TRY(fleet_delete(v, post_key(h.next_at, name), err));
    if (h.state < HOST_ACTIVE)
        return STATUS_OK;
    TRY(put_enclosures(v, &h, a->last_number + 1, &parcel, &has_grant, err));
    /* Beside a long one, the largest value would not fit a frame. */
    TRY(write_envelope(v, a, &h, parcel.size < PARCEL_FULL / 4 ? PARCEL_FULL : 0, &envelope, err));
    TRY(parcel_seal(v, &(parcel_label){PURPOSE_ENVELOPE, v->id, name}, h.exchange_key, &envelope,
                    &parcel, err));
    courier_hand_over(c, name, &parcel);
    TRY(plan_next(v, &h, is_news, has_grant, err));
    return host_save(v, &h, err);
}

/* A time further off than any pause was planned before the clock was set back. */
static bool find_owed(vault *v, row_key *key)
{
    *key = (row_key){0};
    if (fleet_next(v, key_of("post "), key) && number_of(key->text, 1) <= v->now)
        return true;
    *key = post_key(v->now + HEARTBEAT + 1, "");
    return fleet_next(v, key_of("post "), key);
}

status authority_send(call *c, error *err)
{
    authority a;
    row_key key;
    TRY(rescue_gather(c, err));
    if (!find_owed(c->v, &key))
        return STATUS_OK;
    TRY(authority_load(c->v, &a, err));
    if (a.restored)
        return STATUS_OK;
    int made = 0;
    do {
        TRY(send_to(c, &a, word_of(key.text, 2).text, err));
        TRY(fleet_delete(c->v, key, err)); /* as of an earlier host of that name */
    } while (++made < ENVELOPES_AT_ONCE && c->reply->size < PARCEL_FULL && find_owed(c->v, &key));
    return authority_save(c->v, &a, err);
}
