#include "core/hosts/holdings.h"

static const stored_field holding_fields[] = {
    STORED(holding, id, "id"),
    STORED(holding, version, "version"),
    STORED(holding, hashes, "hashes", .as = FIELD_LIST),
    STORED(holding, withdrawn, "withdrawn"),
    STORED(holding, confirmed, "confirmed", .as = FIELD_TIME, .unless_zero = true),
    {0},
};

void holding_free(holding *h)
{
    buffer_free(&h->row);
}

row_key holding_key(const char *secret_name, const char *host)
{
    return key_of("has %s %s", secret_name, host);
}

status holding_find(vault *v, const char *secret_name, const char *host, holding *h, error *err)
{
    TRY(fleet_get(v, holding_key(secret_name, host), &h->row, err));
    *h = (holding){.row = h->row};
    fields_read(holding_fields, record_of(&h->row), h);
    return STATUS_OK;
}

status holding_save(vault *v, const char *secret_name, const char *host, const holding *h,
                    error *err)
{
    return store_put_fields(v->store, TABLE_FLEET, holding_key(secret_name, host).text,
                            holding_fields, h, err);
}

status holding_confirm(vault *v, const char *secret_name, const char *host, error *err)
{
    HOLDING(held);
    TRY(holding_find(v, secret_name, host, &held, err));
    if (held.id == 0 || held.confirmed)
        return STATUS_OK;
    held.confirmed = v->now;
    return holding_save(v, secret_name, host, &held, err);
}

/* A host gets no heartbeat without the changes before it, so one that has not heard of the version
 * stops within the offline limit. That bound fails while the host may have another limit, and after
 * a restore, when it may have heard from a past that this store does not know. */
static status serves_until(vault *v, const char *name, const char *host, int64_t version,
                           int64_t since, record authority, last_server *one, error *err)
{
    HOLDING(held);
    HOST(h);
    TRY(holding_find(v, name, host, &held, err));
    *one = (last_server){.until = held.confirmed};
    TEXT_COPY(one->host, host);
    bool is_restored = record_int(authority, "restored", 0) != 0;
    if (!is_restored && !fleet_has(v, due_key(host, ITEM_SECRET, name)))
        return STATUS_OK;
    TRY(host_find(v, host, &h, err));
    bool is_starting = is_restored || h.confirmed == 0;
    if (!is_starting && held.confirmed && (held.withdrawn || held.version >= version))
        return STATUS_OK;
    one->is_unconfirmed = true;
    one->until = is_starting || fleet_has(v, due_key(host, ITEM_TERMS, ""))
                     ? INT64_MAX
                     : since + record_int(authority, "limit", 0) + CLOCKS_MAY_DIFFER;
    return STATUS_OK;
}

status holdings_last_server(vault *v, const char *secret_name, int64_t version, int64_t since,
                            last_server *last, error *err)
{
    BUFFER(authority);
    *last = (last_server){.until = since};
    TRY(fleet_get(v, key_of(AUTHORITY_ROW), &authority, err));
    for (row_key key = {0}; fleet_next(v, holding_key(secret_name, ""), &key);) {
        last_server one;
        TRY(serves_until(v, secret_name, word_of(key.text, 2).text, version, since,
                         record_of(&authority), &one, err));
        if (one.until > last->until)
            *last = one;
    }
    return STATUS_OK;
}

status holdings_check_fields(vault *v, const char *secret_name, error *err)
{
    for (row_key key = {0}; fleet_next(v, holding_key(secret_name, ""), &key);) {
        HOLDING(held);
        HOST(h);
        TRY(host_find(v, word_of(key.text, 2).text, &h, err));
        if (!h.keeps_fields)
            TRY(holding_find(v, secret_name, h.name, &held, err));
        if (held.id && !held.withdrawn)
            return fail(err, STATUS_FAILED,
                        "host %s runs a release without fields, so its jobs could not follow %s to "
                        "the other account\nupgrade that host first",
                        h.name, secret_name);
    }
    return STATUS_OK;
}

status host_note_release(vault *v, fleet_host *h, record receipt, error *err)
{
    bool is_upgraded = !h->keeps_fields && record_flag(receipt, KEEPS_FIELDS);
    h->keeps_fields = record_flag(receipt, KEEPS_FIELDS);
    if (!is_upgraded || h->state != HOST_ACTIVE)
        return STATUS_OK;
    TRY(host_owe(v, h->name, ITEM_TERMS, "", err));
    for (row_key key = {0}; fleet_next(v, key_of("of %s ", h->name), &key);)
        TRY(host_owe_target(v, h->name, target_of_group(word_of(key.text, 2).text).text, err));
    return host_owe_target(v, h->name, target_of_host(h->name).text, err);
}
