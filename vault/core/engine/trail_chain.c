#include "core/engine/trail_chain.h"

#define KEY_ROW "audit-key"
#define ANCHOR_ROW "audit-anchor"
#define NOTE_PREFIX "audit/"

/* Past this many, what happens while the vault is locked is counted and not kept. */
enum { MOST_NOTES = 50000 };

struct audit {
    mac_key *key;
    buffer queue; /* a list of entries */
    size_t queue_at_step;
    int64_t head_at_unlock;
};

status audit_new(vault *v, error *err)
{
    v->audit = calloc(1, sizeof *v->audit);
    return v->audit ? STATUS_OK : fail_memory(err);
}

void audit_lock(vault *v)
{
    mac_key_freep(&v->audit->key);
    buffer_free(&v->audit->queue);
    *v->audit = (struct audit){0};
}

void audit_free(vault *v)
{
    if (v->audit)
        audit_lock(v);
    free(v->audit);
}

/* The order and the names are part of the stored format, since the MAC covers them. */
static const stored_field entry_fields[] = {
    STORED(trail_entry, sequence, "sequence"),
    STORED(trail_entry, time, "time", .as = FIELD_TIME),
    STORED(trail_entry, event, "event"),
    STORED(trail_entry, outcome, "outcome"),
    STORED(trail_entry, uid, "uid"),
    STORED(trail_entry, actor, "actor"),
    STORED(trail_entry, subject, "subject"),
    STORED(trail_entry, request, "request"),
    STORED(trail_entry, program, "program"),
    STORED(trail_entry, detail, "detail"),
    STORED(trail_entry, host, "host"),
    STORED(trail_entry, host_record, "host_record", .unless_zero = true),
    STORED(trail_entry, host_user, "host_user"),
    {0},
};

const stored_field link_fields[] = {
    STORED(trail_link, sequence, "sequence"),
    STORED(trail_link, mac.bytes, "mac"),
    {0},
};

static const stored_field anchor_fields[] = {
    STORED(trail_anchor, last.sequence, "sequence"),
    STORED(trail_anchor, last.mac.bytes, "mac"),
    STORED(trail_anchor, failing, "failing"),
    {0},
};

void audit_encode(const trail_entry *entry, buffer *fields)
{
    fields_write(entry_fields, entry, fields);
}

trail_entry audit_decode(record fields)
{
    trail_entry entry = {.event = "?", .outcome = OUTCOME_FAILED, .uid = NO_UID};
    fields_read(entry_fields, fields, &entry);
    return entry;
}

status audit_link(mac_key *key, const digest *before, const trail_entry *entry, digest *mac,
                  error *err)
{
    BUFFER(fields);
    audit_encode(entry, &fields);
    TRY(buffer_check(&fields, err));
    return mac_compute(key, SPAN_OF(before->bytes), buffer_span(&fields), mac, err);
}

bool audit_same_mac(const digest *a, const digest *b)
{
    return crypto_equal(SPAN_OF(a->bytes), SPAN_OF(b->bytes));
}

bool audit_follows(mac_key *key, const digest *before, const trail_entry *entry)
{
    digest mac;
    error ignored;
    return !entry->is_misshapen && audit_link(key, before, entry, &mac, &ignored) == STATUS_OK &&
           audit_same_mac(&mac, &entry->mac);
}

trail_link audit_head(vault *v)
{
    const store_head *head = store_head_of(v->store);
    return (trail_link){head->trail_sequence, head->trail_mac};
}

int64_t audit_head_at_unlock(const vault *v)
{
    return v->audit->head_at_unlock;
}

status audit_anchor(vault *v, trail_anchor *anchor, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, ANCHOR_ROW, &row, err));
    *anchor = (trail_anchor){0};
    fields_read(anchor_fields, record_of(&row), anchor);
    return STATUS_OK;
}

status audit_move_anchor(vault *v, const trail_anchor *anchor, error *err)
{
    return store_put_fields(v->store, TABLE_STATE, ANCHOR_ROW, anchor_fields, anchor, err);
}

status audit_key_copy(const vault *v, mac_key **key, error *err)
{
    if (!v->audit->key)
        return fail(err, STATUS_UNAVAILABLE, "the vault is locked");
    return mac_key_copy(v->audit->key, key, err);
}

status audit_key_export(vault *v, buffer *key, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_STATE, KEY_ROW, &row, err));
    buffer_add(key, record_bytes(record_of(&row), "key"));
    return buffer_check(key, err);
}

/* It is stored rather than derived, so that the chain outlives the root key. Whoever knew an old
 * root key knows it too, yet cannot make another chain that ends in the MAC which the head holds.
 */
status audit_create_key(vault *v, error *err)
{
    SECRET(key);
    SECRET(row);
    TRY(crypto_random(&key, KEY_SIZE, err));
    put_bytes(&row, "key", buffer_span(&key));
    return store_put(v->store, TABLE_STATE, KEY_ROW, &row, err);
}

static status chain_note(vault *v, const char *key, error *err)
{
    BUFFER(note);
    BUFFER(detail);
    TRY(store_note_get(v->store, key, &note, err));
    trail_entry entry = audit_decode(record_of(&note));
    buffer_printf(&detail, "%s%s" AUDIT_WHILE_LOCKED, entry.detail ? entry.detail : "",
                  entry.detail ? " " : "");
    TRY(buffer_check(&detail, err));
    entry.detail = buffer_text(&detail);
    TRY(audit_append(v, &entry, err));
    return store_note_delete(v->store, key, err);
}

status audit_unlock(vault *v, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_STATE, KEY_ROW, &row, err));
    TRY(mac_key_new(record_bytes(record_of(&row), "key"), &v->audit->key, err));
    v->audit->head_at_unlock = audit_head(v).sequence;
    for (row_key key = {0}; store_note_next(v->store, NOTE_PREFIX, &key);)
        TRY(chain_note(v, key.text, err));
    return store_note_delete(v->store, "audit-count", err);
}

status audit_append(vault *v, const trail_entry *entry, error *err)
{
    buffer *queue = &v->audit->queue;
    size_t before = queue->size;
    size_t opened = put_open(queue, "", FIELD_RECORD);
    audit_encode(entry, queue);
    put_close(queue, opened);
    if (!queue->failed)
        return STATUS_OK;
    buffer_truncate(queue, before);
    queue->failed = false;
    return fail(err, STATUS_UNAVAILABLE, "out of memory for the audit record");
}

bool audit_is_waiting(const vault *v)
{
    return v->audit->queue.size > 0;
}

void audit_begin_step(vault *v)
{
    v->audit->queue_at_step = v->audit->queue.size;
}

void audit_undo_step(vault *v)
{
    buffer_truncate(&v->audit->queue, v->audit->queue_at_step);
}

size_t audit_queue_end(const vault *v)
{
    return v->audit->queue.size;
}

void audit_put_off(vault *v, size_t from, buffer *entries)
{
    buffer_add(entries, slice(buffer_span(&v->audit->queue), from, SIZE_MAX));
    buffer_truncate(&v->audit->queue, from);
}

static status chain(vault *v, trail_entry entry, error *err)
{
    store_head *head = store_head_of(v->store);
    entry.sequence = ++head->trail_sequence;
    TRY(audit_link(v->audit->key, &head->trail_mac, &entry, &entry.mac, err));
    head->trail_mac = entry.mac;
    return trail_insert(v->store, &entry, err);
}

/* The next record would turn a cut tail into one more gap. */
static status record_cut(vault *v, int64_t last, error *err)
{
    phrase detail = phrase_of("the trail ended at record %" PRId64 ", and had reached %" PRId64,
                              last, audit_head(v).sequence);
    return chain(v,
                 (trail_entry){.time = v->now,
                               .event = event_name(EVENT_TRAIL_CUT),
                               .outcome = OUTCOME_FAILED,
                               .uid = NO_UID,
                               .detail = detail.text},
                 err);
}

static status write_chained(vault *v, record entries, error *err)
{
    store_head *head = store_head_of(v->store);
    int64_t last;
    field item;
    TRY(trail_last_sequence(v->store, &last, err));
    if (last < head->trail_sequence)
        TRY(record_cut(v, last, err));
    /* A row that someone has inserted stays for `audit verify` to find, and stops nothing. */
    if (last > head->trail_sequence)
        head->trail_sequence = last;
    while (record_next(&entries, &item))
        TRY(chain(v, audit_decode(item.inner), err));
    return STATUS_OK;
}

static status write_notes(vault *v, record entries, error *err)
{
    BUFFER(note);
    field item;
    TRY(store_note_get(v->store, "audit-count", &note, err));
    int64_t count = record_int(record_of(&note), "count", 0);
    count = count < 0 || count > INT32_MAX ? 0 : count;
    while (record_next(&entries, &item)) {
        buffer_truncate(&note, 0);
        if (++count < MOST_NOTES) {
            buffer_add(&note, item.inner.fields);
        } else {
            phrase words =
                phrase_of("%" PRId64 " more records were dropped", count - MOST_NOTES + 1);
            audit_encode(&(trail_entry){.time = v->now,
                                        .event = event_name(EVENT_OVERFLOW),
                                        .outcome = OUTCOME_FAILED,
                                        .uid = NO_UID,
                                        .detail = words.text},
                         &note);
        }
        row_key key = key_of(NOTE_PREFIX KEY_NUMBER, count < MOST_NOTES ? count : MOST_NOTES);
        TRY(store_note_put(v->store, key.text, &note, err));
    }
    buffer_truncate(&note, 0);
    put_int(&note, "count", count);
    return store_note_put(v->store, "audit-count", &note, err);
}

status audit_write(vault *v, error *err)
{
    AUTO(buffer_free) buffer queue = buffer_move(&v->audit->queue);
    v->audit->queue_at_step = 0;
    if (queue.size == 0 || v->state == VAULT_UNINITIALIZED)
        return STATUS_OK;
    return (v->audit->key ? write_chained : write_notes)(v, record_of(&queue), err);
}
