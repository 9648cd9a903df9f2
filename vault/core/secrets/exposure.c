#include "core/secrets/exposure.h"

#include "core/secrets/standby.h"
#include "crypto/value_hash.h"

#define BANNED "banned/" /* in TABLE_STATE, before a fingerprint */

static row_key row_of(const secret *s)
{
    return secret_key(s, "exposed");
}

/* A fast hash will do, for the reason that history.h gives. */
static status hash_of(vault *v, const secret *s, span value, buffer *hash, error *err)
{
    phrase salt = phrase_of("%s/%" PRId64 "/%zu", v->id, s->id, value.size);
    return value_hash(value, span_of_text(salt.text), "exposed value", hash, err);
}

static bool is_among(record hashes, span hash)
{
    field each;
    bool found = false;
    while (record_next(&hashes, &each))
        found |= crypto_equal(each.bytes, hash);
    return found;
}

/* Marks a version whose value is among the hashes, to which `add` adds it first. */
static status mark(vault *v, const secret *s, secret_version *version, bool add, buffer *hashes,
                   error *err)
{
    SECRET(value);
    SECRET(hash);
    if (version->version == 0)
        return STATUS_OK;
    TRY(secret_value(v, s, version->version, &value, err));
    TRY(hash_of(v, s, buffer_span(&value), &hash, err));
    bool known = is_among(record_of(hashes), buffer_span(&hash));
    if (add && !known)
        put_bytes(hashes, "", buffer_span(&hash));
    version->exposed |= add || known;
    return buffer_check(hashes, err);
}

status secret_expose(call *c, secret *s, exposure_reach reach, const char *why, error *err)
{
    SECRET(hashes);
    vault *v = c->v;
    TRY(store_get(v->store, TABLE_VALUES, row_of(s).text, &hashes, err));
    TRY(mark(v, s, &s->current, reach != EXPOSE_PREVIOUS, &hashes, err));
    TRY(mark(v, s, &s->previous, reach != EXPOSE_CURRENT, &hashes, err));
    TRY(store_put(v->store, TABLE_VALUES, row_of(s).text, &hashes, err));
    if (reach != EXPOSE_PREVIOUS)
        TEXT_COPY(s->due, why);
    if (reach != EXPOSE_CURRENT && secret_has_standby(s))
        TEXT_COPY(s->standby.due, why);
    call_forbid_rollback(c);
    return secret_save(v, s, err);
}

static status ban_key(vault *v, span value, row_key *key, error *err)
{
    phrase print;
    TRY(value_fingerprint(v, value, "banned value", &print, err));
    *key = key_of(BANNED "%s", print.text);
    return STATUS_OK;
}

status exposure_ban(vault *v, const secret *s, const secret_version *version, error *err)
{
    SECRET(value);
    row_key key;
    if (!version->exposed)
        return STATUS_OK;
    TRY(secret_value(v, s, version->version, &value, err));
    TRY(ban_key(v, buffer_span(&value), &key, err));
    return store_put(v->store, TABLE_STATE, key.text, &(buffer){0}, err);
}

size_t exposure_ban_count(vault *v)
{
    return store_count(v->store, TABLE_STATE, BANNED);
}

status exposure_check(vault *v, const secret *s, span value, error *err)
{
    SECRET(hashes);
    SECRET(hash);
    row_key key = {0};
    if (store_next(v->store, TABLE_STATE, BANNED, &key))
        TRY(ban_key(v, value, &key, err));
    TRY(store_get(v->store, TABLE_VALUES, row_of(s).text, &hashes, err));
    if (hashes.size > 0)
        TRY(hash_of(v, s, value, &hash, err));
    if (!store_has(v->store, TABLE_STATE, key.text) &&
        !is_among(record_of(&hashes), buffer_span(&hash)))
        return STATUS_OK;
    return fail(err, STATUS_POLICY,
                "that value of %s was compromised or released in an emergency, 6.a(16)\n"
                "change it where it is used, and store the new one",
                s->name);
}
