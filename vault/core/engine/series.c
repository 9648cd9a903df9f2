#include "core/engine/series.h"

#include "base/text.h"

typedef struct {
    const char *name;
    int64_t stored, last;
} held_series;

static held_series held[] = {{"secrets"}, {"requests"}};
static bool is_holding;

static held_series *held_named(const char *series)
{
    for (size_t i = 0; is_holding && i < COUNT_OF(held); i++)
        if (text_equal(held[i].name, series))
            return &held[i];
    return NULL;
}

static row_key series_key(const char *series)
{
    return key_of("series/%s", series);
}

status vault_last_number(vault *v, const char *series, int64_t *number, error *err)
{
    BUFFER(row);
    if (held_named(series)) {
        *number = held_named(series)->last;
        return STATUS_OK;
    }
    TRY(store_get(v->store, TABLE_STATE, series_key(series).text, &row, err));
    *number = record_int(record_of(&row), "last", 0);
    return STATUS_OK;
}

static status set_last(vault *v, const char *series, int64_t number, error *err)
{
    BUFFER(row);
    if (held_named(series)) {
        held_named(series)->last = number;
        return STATUS_OK;
    }
    put_int(&row, "last", number);
    return store_put(v->store, TABLE_STATE, series_key(series).text, &row, err);
}

status vault_next_number(vault *v, const char *series, int64_t *number, error *err)
{
    TRY(vault_last_number(v, series, number, err));
    return set_last(v, series, ++*number, err);
}

status series_hold(vault *v, error *err)
{
    for (held_series *each = held; each < held + COUNT_OF(held); each++) {
        TRY(vault_last_number(v, each->name, &each->stored, err));
        each->last = each->stored;
    }
    is_holding = true;
    return STATUS_OK;
}

status series_release(vault *v, status result, error *err)
{
    is_holding = false;
    TRY(result);
    for (const held_series *each = held; each < held + COUNT_OF(held); each++)
        if (each->last != each->stored)
            TRY(set_last(v, each->name, each->last, err));
    return STATUS_OK;
}
