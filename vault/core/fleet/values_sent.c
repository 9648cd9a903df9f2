#include "core/fleet/values_sent.h"

enum { MOST_HASHES = 24 };

row_key holding_key(const char *secret_name, const char *host)
{
    return key_of("has %s %s", secret_name, host);
}

static status hash_of(vault *v, const secret *s, int64_t version, const char *host, digest *hash,
                      error *err)
{
    SECRET(salted);
    buffer_printf(&salted, "%s %s\n", v->id, holding_key(s->name, host).text);
    TRY(secret_value(v, s, version, &salted, err));
    return sha256(buffer_span(&salted), hash, err);
}

static void put_hashes(buffer *row, const digest *latest, record earlier)
{
    field each;
    size_t hashes = put_open(row, "hashes", FIELD_LIST);
    put_bytes(row, "", SPAN_OF(latest->bytes));
    for (int count = 1; count < MOST_HASHES && record_next(&earlier, &each); count++)
        if (!crypto_equal(each.bytes, SPAN_OF(latest->bytes)))
            put_bytes(row, "", each.bytes);
    put_close(row, hashes);
}

status holding_note(vault *v, const secret *s, const char *host, error *err)
{
    SECRET(before);
    SECRET(row);
    digest hash;
    TRY(fleet_get(v, holding_key(s->name, host), &before, err));
    record old = record_of(&before);
    if (record_int(old, "id", 0) == s->id && record_int(old, "version", 0) == s->current.version &&
        !record_flag(old, "withdrawn"))
        return STATUS_OK;
    TRY(hash_of(v, s, s->current.version, host, &hash, err));
    put_int(&row, "id", s->id);
    put_int(&row, "version", s->current.version);
    put_hashes(&row, &hash, record_inner(old, "hashes"));
    TRY(fleet_put(v, holding_key(s->name, host), &row, err));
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
    SECRET(row);
    TRY(fleet_get(v, holding_key(secret_name, host), &row, err));
    if (row.size == 0 || record_flag(record_of(&row), "withdrawn"))
        return STATUS_OK;
    put_flag(&row, "withdrawn", true);
    return fleet_put(v, holding_key(secret_name, host), &row, err);
}

status holding_includes(vault *v, const secret *s, int64_t version, const char *host, bool *does,
                        error *err)
{
    SECRET(row);
    digest hash;
    field each;
    *does = false;
    if (version == 0)
        return STATUS_OK;
    TRY(fleet_get(v, holding_key(s->name, host), &row, err));
    TRY(hash_of(v, s, version, host, &hash, err));
    for (record rest = record_inner(record_of(&row), "hashes"); record_next(&rest, &each);)
        *does |= crypto_equal(each.bytes, SPAN_OF(hash.bytes));
    return STATUS_OK;
}
