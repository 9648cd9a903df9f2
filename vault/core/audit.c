#include "core/audit.h"

#include "base/text.h"

#define KEY_ROW "audit-key"
#define NOTE_PREFIX "audit/"

/* Past this many, what happens while the vault is locked is counted and not kept. */
enum { MOST_NOTES = 50000 };

struct audit {
    mac_key *key;
    buffer queue; /* a list of entries */
    size_t queue_at_step;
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
static void entry_encode(const trail_entry *entry, buffer *fields)
{
    put_int(fields, "sequence", entry->sequence);
    put_time(fields, "time", entry->time);
    put_text(fields, "event", entry->event);
    put_int(fields, "outcome", entry->outcome);
    put_int(fields, "uid", entry->uid);
    put_text(fields, "actor", entry->actor);
    put_text(fields, "subject", entry->subject);
    put_int(fields, "request", entry->request);
    put_text(fields, "program", entry->program);
    put_text(fields, "detail", entry->detail);
}

static trail_entry entry_decode(record fields)
{
    return (trail_entry){.time = record_int(fields, "time", 0),
                         .event = record_text_or(fields, "event", "?"),
                         .outcome = (audit_outcome)record_int(fields, "outcome", OUTCOME_FAILED),
                         .uid = record_int(fields, "uid", NO_UID),
                         .actor = record_text(fields, "actor"),
                         .subject = record_text(fields, "subject"),
                         .request = record_int(fields, "request", 0),
                         .program = record_text(fields, "program"),
                         .detail = record_text(fields, "detail")};
}

status audit_link(mac_key *key, const digest *before, const trail_entry *entry, digest *mac,
                  error *err)
{
    BUFFER(fields);
    entry_encode(entry, &fields);
    TRY(buffer_check(&fields, err));
    return mac_compute(key, SPAN_OF(before->bytes), buffer_span(&fields), mac, err);
}

status audit_key_copy(const vault *v, mac_key **key, error *err)
{
    if (!v->audit->key)
        return fail(err, STATUS_UNAVAILABLE, "the vault is locked");
    return mac_key_copy(v->audit->key, key, err);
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
    trail_entry entry = entry_decode(record_of(&note));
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
    for (row_key key = {0}; store_note_next(v->store, NOTE_PREFIX, &key);)
        TRY(chain_note(v, key.text, err));
    return store_note_delete(v->store, "audit-count", err);
}

status audit_append(vault *v, const trail_entry *entry, error *err)
{
    buffer *queue = &v->audit->queue;
    size_t before = queue->size;
    size_t opened = put_open(queue, "", FIELD_RECORD);
    entry_encode(entry, queue);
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

static status write_chained(vault *v, record entries, error *err)
{
    store_head *head = store_head_of(v->store);
    int64_t last;
    field item;
    /* A row that someone has inserted stays for `audit verify` to find, and stops nothing. */
    TRY(trail_last_sequence(v->store, &last, err));
    if (last > head->trail_sequence && last < INT64_MAX / 2)
        head->trail_sequence = last;
    while (record_next(&entries, &item)) {
        trail_entry entry = entry_decode(item.inner);
        entry.sequence = ++head->trail_sequence;
        TRY(audit_link(v->audit->key, &head->trail_mac, &entry, &entry.mac, err));
        TRY(trail_insert(v->store, &entry, err));
        head->trail_mac = entry.mac;
    }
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
            row_key words = key_of("%" PRId64 " more records were dropped", count - MOST_NOTES + 1);
            entry_encode(&(trail_entry){.time = v->now,
                                        .event = "overflow",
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
