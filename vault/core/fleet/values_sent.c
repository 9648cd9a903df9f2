#include "core/fleet/values_sent.h"

enum { MOST_HASHES = 24 };

static status hash_of(vault *v, const secret *s, int64_t version, const char *host, digest *hash,
                      error *err)
{
    SECRET(salted);
    buffer_printf(&salted, "%s %s\n", v->id, holding_key(s->name, host).text);
    TRY(secret_value(v, s, version, &salted, err));
    return sha256(buffer_span(&salted), hash, err);
}

static void put_hashes(buffer *hashes, const digest *latest, record earlier)
{
    field each;
    put_bytes(hashes, "", SPAN_OF(latest->bytes));
    for (int count = 1; count < MOST_HASHES && record_next(&earlier, &each); count++)
        if (!crypto_equal(each.bytes, SPAN_OF(latest->bytes)))
            put_bytes(hashes, "", each.bytes);
}

status holding_note(vault *v, const secret *s, const char *host, error *err)
{
    HOLDING(old);
    SECRET(hashes);
    digest hash;
    TRY(holding_find(v, s->name, host, &old, err));
    if (old.id == s->id && old.version == s->current.version && !old.withdrawn)
        return STATUS_OK;
    TRY(hash_of(v, s, s->current.version, host, &hash, err));
    put_hashes(&hashes, &hash, old.hashes);
    TRY(buffer_check(&hashes, err));
    holding sent = {.id = s->id, .version = s->current.version, .hashes = record_of(&hashes)};
    TRY(holding_save(v, s->name, host, &sent, err));
    phrase detail = phrase_of("version %" PRId64 " to host %s", s->current.version, host);
    return audit_append(v,
                        &(trail_entry){.time = v->now,
                                       .event = event_name(EVENT_FLEET_DELIVER),
                                       .uid = NO_UID,
                                       .subject = s->name,
                                       .detail = detail.text},
                        err);
}

status holding_withdraw(vault *v, const char *secret_name, const char *host, error *err)
{
    HOLDING(held);
    TRY(holding_find(v, secret_name, host, &held, err));
    if (held.id == 0 || held.withdrawn)
        return STATUS_OK;
    held.withdrawn = true;
    held.confirmed = 0;
    return holding_save(v, secret_name, host, &held, err);
}

status holding_includes(vault *v, const secret *s, int64_t version, const char *host, bool *does,
                        error *err)
{
    HOLDING(held);
    digest hash;
    field each;
    *does = false;
    if (version == 0)
        return STATUS_OK;
    TRY(holding_find(v, s->name, host, &held, err));
    TRY(hash_of(v, s, version, host, &hash, err));
    for (record rest = held.hashes; record_next(&rest, &each);)
        *does |= crypto_equal(each.bytes, SPAN_OF(hash.bytes));
    return STATUS_OK;
}
