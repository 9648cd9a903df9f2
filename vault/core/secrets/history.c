#include "core/secrets/history.h"

#include "crypto/value_hash.h"

enum { MOST_KEPT = 100, SALT_SIZE = 16 };

static status salted_hash(span value, span salt, buffer *hash, error *err)
{
    return value_hash(value, salt, "earlier password", hash, err);
}

static status equals_version(vault *v, const secret *s, const secret_version *version, span value,
                             bool *equal, error *err)
{
    SECRET(stored);
    if (version->version == 0)
        return STATUS_OK;
    TRY(secret_value(v, s, version->version, &stored, err));
    *equal |= crypto_equal(value, buffer_span(&stored));
    return STATUS_OK;
}

status history_holds(vault *v, const secret *s, span value, int64_t depth, bool *held, error *err)
{
    SECRET(row);
    SECRET(hash);
    *held = false;
    if (depth-- > 0)
        TRY(equals_version(v, s, &s->current, value, held, err));
    if (depth-- > 0)
        TRY(equals_version(v, s, &s->previous, value, held, err));

    TRY(store_get(v->store, TABLE_VALUES, secret_key(s, "history").text, &row, err));
    if (row.size == 0)
        return STATUS_OK;
    TRY(salted_hash(value, record_bytes(record_of(&row), "salt"), &hash, err));
    span hashes = record_bytes(record_of(&row), "hashes");
    for (span earlier; depth-- > 0 && span_take(&hashes, hash.size, &earlier);)
        *held |= crypto_equal(earlier, buffer_span(&hash));
    return STATUS_OK;
}

status history_add(vault *v, const secret *s, const secret_version *version, error *err)
{
    SECRET(old_row);
    SECRET(row);
    SECRET(value);
    SECRET(hashes);
    BUFFER(salt);
    row_key key = secret_key(s, "history");
    TRY(store_get(v->store, TABLE_VALUES, key.text, &old_row, err));
    buffer_add(&salt, record_bytes(record_of(&old_row), "salt"));
    if (old_row.size == 0)
        TRY(crypto_random(&salt, SALT_SIZE, err));
    TRY(buffer_check(&salt, err));
    TRY(secret_value(v, s, version->version, &value, err));
    TRY(salted_hash(buffer_span(&value), buffer_span(&salt), &hashes, err));
    buffer_add(&hashes, record_bytes(record_of(&old_row), "hashes"));
    TRY(buffer_check(&hashes, err));
    if (hashes.size > MOST_KEPT * KEY_SIZE)
        buffer_truncate(&hashes, MOST_KEPT * KEY_SIZE);

    put_bytes(&row, "salt", buffer_span(&salt));
    put_bytes(&row, "hashes", buffer_span(&hashes)); /* the newest first */
    return store_put(v->store, TABLE_VALUES, key.text, &row, err);
}
