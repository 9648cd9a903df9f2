#include "store/sealing.h"

#include "store/schema.h"

enum { SEAL_OVERHEAD = SEAL_NONCE_SIZE + SEAL_TAG_SIZE };

status store_keys_derive(span root_key, span vault_id, store_keys *keys, error *err)
{
    SECRET(rows);
    SECRET(set);
    SECRET(head);
    TRY(key_derive(root_key, vault_id, "rows", &rows, err));
    TRY(key_derive(root_key, vault_id, "set of rows", &set, err));
    TRY(key_derive(root_key, vault_id, "head", &head, err));
    TRY(seal_key_new(buffer_span(&rows), &keys->rows, err));
    TRY(mac_key_new(buffer_span(&set), &keys->set, err));
    return mac_key_new(buffer_span(&head), &keys->head, err);
}

void store_keys_free(store_keys *keys)
{
    seal_key_freep(&keys->rows);
    mac_key_freep(&keys->set);
    mac_key_freep(&keys->head);
    *keys = (store_keys){0};
}

static void add_place(buffer *context, table_id t, const char *key)
{
    put_text(context, "table", table_name(t));
    put_text(context, "key", key);
}

/* A clear row is followed by the sealing of nothing, with the row as part of the context. */
status row_seal(const store_keys *keys, table_id t, const char *key, span row, buffer *body,
                error *err)
{
    BUFFER(context);
    add_place(&context, t, key);
    if (table_is_clear(t)) {
        put_bytes(&context, "row", row);
        buffer_add(body, row);
        row = (span){0};
    }
    TRY(buffer_check(&context, err));
    return seal(keys->rows, buffer_span(&context), row, body, err);
}

status row_unseal(const store_keys *keys, table_id t, const char *key, span body, buffer *row,
                  error *err)
{
    BUFFER(context);
    span clear = {0};
    add_place(&context, t, key);
    if (table_is_clear(t)) {
        span_take(&body, row_clear_text(body).size, &clear);
        put_bytes(&context, "row", clear);
    }
    TRY(buffer_check(&context, err));
    TRY(unseal(keys->rows, buffer_span(&context), body, row, err));
    buffer_add(row, clear);
    return buffer_check(row, err);
}

span row_tag(span body)
{
    if (body.size < SEAL_OVERHEAD)
        return (span){0};
    span_take(&body, body.size - SEAL_TAG_SIZE, &(span){0});
    return body;
}

span row_clear_text(span body)
{
    return (span){body.data, body.size < SEAL_OVERHEAD ? 0 : body.size - SEAL_OVERHEAD};
}

status set_toggle(const store_keys *keys, table_id t, const char *key, span tag, digest *set,
                  error *err)
{
    BUFFER(context);
    digest member;
    add_place(&context, t, key);
    TRY(buffer_check(&context, err));
    TRY(mac_compute(keys->set, buffer_span(&context), tag, &member, err));
    for (size_t i = 0; i < DIGEST_SIZE; i++)
        set->bytes[i] ^= member.bytes[i];
    return STATUS_OK;
}

status head_mac(const store_keys *keys, const digest *set, span body, digest *mac, error *err)
{
    return mac_compute(keys->head, SPAN_OF(set->bytes), body, mac, err);
}

const stored_field head_fields[] = {
    STORED(store_head, commits, "commits"),
    STORED(store_head, time, "time", .as = FIELD_TIME),
    STORED(store_head, trail_sequence, "trail_sequence"),
    STORED(store_head, trail_mac.bytes, "trail_mac"),
    STORED(store_head, counter, "counter"),
    STORED(store_head, counter_wanted, "counter_wanted"),
    {0},
};

status head_decode(span body, store_head *head, error *err)
{
    record r;
    TRY(record_parse(body, &r, err));
    *head = (store_head){0};
    fields_read(head_fields, r, head);
    if (record_bytes(r, "trail_mac").size != DIGEST_SIZE)
        return fail(err, STATUS_FAILED, "the store's head has no link to the trail");
    return STATUS_OK;
}
