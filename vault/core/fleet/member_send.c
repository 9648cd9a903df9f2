/* A member's receipts. Its trail is its outbox: each receipt starts after the last record that the
 * authority has confirmed, so losing one loses nothing. */
#include "core/engine/unix_user.h"
#include "core/fleet/database_password.h"
#include "core/fleet/member.h"
#include "core/fleet/rescue.h"
#include "core/hosts/holdings.h"
#include "core/keys/suspension.h"

enum { GATHER_MS = 1000, FIRST_PAUSE_MS = 2000, LONGEST_PAUSE_MS = HEARTBEAT * 1000 };

static bool has_news(const member *m, const courier *carrier, int64_t head, int64_t waited_ms)
{
    if (carrier->pause_ms == 0 || carrier->owes_answer)
        return true;
    if (carrier->was_full || m->trail.sequence < carrier->from)
        return m->trail.sequence != carrier->from;
    return head != carrier->head && waited_ms >= GATHER_MS;
}

static bool misses_heartbeat(const vault *v, const member *m)
{
    return v->now - m->heartbeat > HEARTBEAT + MINUTE;
}

static status put_records(call *c, const member *m, int64_t head, buffer *receipt, bool *is_full,
                          error *err)
{
    AUTO(trail_reader_freep) trail_reader *reader = NULL;
    int64_t named = NO_UID;
    user_name user = {""};
    size_t records = put_open(receipt, "records", FIELD_LIST);
    size_t began = receipt->size;
    if (m->trail.sequence < head)
        TRY(trail_reader_new(c->v->host->folder, m->trail.sequence, &reader, err));
    while (!(*is_full = receipt->size - began >= PARCEL_FULL) && reader) {
        trail_entry entry;
        bool found;
        TRY(trail_reader_next(reader, &entry, &found, err));
        if (!found || entry.sequence > head)
            break;
        if (entry.uid != NO_UID && entry.uid != named)
            user = unix_user_name(c, (uid_t)(named = entry.uid));
        size_t opened = put_open(receipt, "", FIELD_RECORD);
        audit_encode(&entry, receipt);
        put_bytes(receipt, "mac", SPAN_OF(entry.mac.bytes));
        put_text(receipt, "user", entry.uid == NO_UID ? NULL : user.text);
        put_close(receipt, opened);
    }
    put_close(receipt, records);
    return STATUS_OK;
}

/* Any receipt serves as an application, since a restored authority may have forgotten the host. */
static status put_keys(vault *v, buffer *receipt, error *err)
{
    size_t opened = put_open(receipt, "exchange_key", FIELD_BYTES);
    TRY(exchange_key_public(v, receipt, err));
    put_close(receipt, opened);
    TRY(exchange_key_put_tokens(v, receipt, err));
    opened = put_open(receipt, "trail_key", FIELD_BYTES);
    TRY(audit_key_export(v, receipt, err));
    put_close(receipt, opened);
    return STATUS_OK;
}

static status write_receipt(call *c, member *m, courier *carrier, buffer *receipt, error *err)
{
    vault *v = c->v;
    phrase problem;
    password_standing password;
    int64_t kit;
    m->receipt = number_from_clock(m->receipt);
    TRY(member_problem(v, m, &problem, err));
    put_int(receipt, "number", m->receipt);
    put_int(receipt, "applied", m->applied);
    put_time(receipt, "time", v->now);
    put_time(receipt, "heartbeat", m->heartbeat);
    put_text(receipt, "problem", problem.text);
    put_flag(receipt, "removed", m->is_removed);
    put_flag(receipt, "misses_heartbeat", misses_heartbeat(v, m));
    put_link(receipt, "from", &m->trail);
    put_flag(receipt, KEEPS_FIELDS, true);
    TRY(rescue_kit_number(v, &kit, err));
    put_int(receipt, "kit", kit);
    (void)suspension_describe(v, receipt);
    put_flag(receipt, "replaces", m->replaces);
    put_flag(receipt, "diverged", m->has_diverged);
    put_int(receipt, "head", carrier->head);
    TRY(database_password_standing(v, &password, err));
    size_t opened = put_open(receipt, "password", FIELD_RECORD);
    fields_write(password_standing_fields, &password, receipt);
    put_close(receipt, opened);
    TRY(put_keys(v, receipt, err));
    return put_records(c, m, carrier->head, receipt, &carrier->was_full, err);
}

status member_send(call *c, courier *carrier, error *err)
{
    MEMBER(m);
    SECRET(receipt);
    BUFFER(parcel);
    vault *v = c->v;
    int64_t head = audit_head(v).sequence;
    int64_t waited_ms = clock_monotonic_ms() - carrier->sent_at;
    TRY(member_load(v, &m, err));
    bool is_news = has_news(&m, carrier, head, waited_ms);
    bool is_unanswered = m.trail.sequence < carrier->head || misses_heartbeat(v, &m);
    if (m.is_dismissed ||
        (!is_news && waited_ms < (is_unanswered ? carrier->pause_ms : LONGEST_PAUSE_MS)))
        return STATUS_OK;

    int64_t pause_ms = is_news ? FIRST_PAUSE_MS : 2 * carrier->pause_ms;
    courier next = {.from = m.trail.sequence,
                    .head = head,
                    .sent_at = clock_monotonic_ms(),
                    .pause_ms = pause_ms < LONGEST_PAUSE_MS ? pause_ms : LONGEST_PAUSE_MS};
    TRY(write_receipt(c, &m, &next, &receipt, err));
    if (c->retry_ms)
        return STATUS_OK; /* the records wait for their users' names */
    *carrier = next;
    TRY(parcel_seal(v, &(parcel_label){PURPOSE_RECEIPT, m.authority.vault_id, m.name},
                    m.authority.exchange_key, &receipt, &parcel, err));
    courier_hand_over(c, m.name, &parcel);
    return member_save(v, &m, err);
}
