#include "core/hosts/exchange_key.h"

#include "crypto/public_key.h"

#define EXCHANGE_ROW "exchange-key"

static const stored_field key_fields[] = {
    STORED(exchange_keys, private_key, "private_key"),
    STORED(exchange_keys, public_key, "public_key"),
    STORED(exchange_keys, token, "token"),
    STORED(exchange_keys, earlier, "earlier", .as = FIELD_LIST),
    {0},
};

void exchange_keys_free(exchange_keys *keys)
{
    buffer_free(&keys->row);
}

status exchange_keys_load(vault *v, exchange_keys *keys, error *err)
{
    TRY(fleet_get(v, key_of(EXCHANGE_ROW), &keys->row, err));
    fields_read(key_fields, record_of(&keys->row), keys);
    return STATUS_OK;
}

static status save(vault *v, const exchange_keys *keys, error *err)
{
    SECRET(row);
    fields_write(key_fields, keys, &row);
    return fleet_put(v, key_of(EXCHANGE_ROW), &row, err);
}

status exchange_keys_drop_earlier(vault *v, exchange_keys *keys, error *err)
{
    if (keys->earlier.fields.size == 0)
        return STATUS_OK;
    keys->earlier = (record){0};
    return save(v, keys, err);
}

static status generate(vault *v, span token, record earlier, error *err)
{
    SECRET(private_key);
    BUFFER(public_key);
    TRY(signing_key_generate(&private_key, &public_key, err));
    exchange_keys keys = {.private_key = buffer_span(&private_key),
                          .public_key = buffer_span(&public_key),
                          .token = token,
                          .earlier = earlier};
    return save(v, &keys, err);
}

status exchange_key_create(vault *v, error *err)
{
    return generate(v, (span){0}, (record){0}, err);
}

status exchange_key_renew(vault *v, error *err)
{
    EXCHANGE_KEYS(keys);
    SECRET(token);
    SECRET(earlier);
    TRY(exchange_keys_load(v, &keys, err));
    size_t opened = put_open(&earlier, "", FIELD_RECORD);
    put_bytes(&earlier, "private_key", keys.private_key);
    put_bytes(&earlier, "token", keys.token);
    put_close(&earlier, opened);
    buffer_add(&earlier, keys.earlier.fields);
    TRY(buffer_check(&earlier, err));
    TRY(crypto_random(&token, KEY_SIZE, err));
    return generate(v, buffer_span(&token), record_of(&earlier), err);
}

status exchange_key_public(vault *v, buffer *key, error *err)
{
    EXCHANGE_KEYS(keys);
    TRY(exchange_keys_load(v, &keys, err));
    buffer_add(key, keys.public_key);
    return buffer_check(key, err);
}

status exchange_key_put_tokens(vault *v, buffer *receipt, error *err)
{
    EXCHANGE_KEYS(keys);
    field each;
    TRY(exchange_keys_load(v, &keys, err));
    size_t tokens = put_open(receipt, "tokens", FIELD_LIST);
    put_bytes(receipt, "", keys.token);
    for (record rest = keys.earlier; record_next(&rest, &each);)
        put_bytes(receipt, "", record_bytes(each.inner, "token"));
    put_close(receipt, tokens);
    return STATUS_OK;
}

span exchange_key_token(record receipt)
{
    field first;
    record tokens = record_inner(receipt, "tokens");
    return record_next(&tokens, &first) && first.bytes.size == KEY_SIZE ? first.bytes : (span){0};
}

bool exchange_key_follows(record receipt, span token)
{
    field each;
    for (record rest = record_inner(receipt, "tokens"); record_next(&rest, &each);)
        if (crypto_equal(each.bytes, token))
            return true;
    return false;
}
