/* A member keeps a secret's current value and its fields alone, under the authority's number and
 * version. */
#include "core/fleet/member.h"
#include "core/secrets/holds.h"
#include "core/secrets/waiver_lookup.h"

static status put_rows(vault *v, table_id t, row_key prefix, record rows, error *err)
{
    field each;
    while (record_next(&rows, &each)) {
        BUFFER(row);
        row_key key = key_of("%s%s", prefix.text, record_text_or(each.inner, "key", ""));
        buffer_add(&row, record_inner(each.inner, "row").fields);
        TRY(store_put(v->store, t, key.text, &row, err));
    }
    return STATUS_OK;
}

/* Grants go by the number that an officer signed, so they stay while the value is replaced. */
static status clear(vault *v, const secret *s, error *err)
{
    TRY(store_delete_all(v->store, TABLE_VALUES, secret_key(s, "").text, err));
    TRY(store_delete_all(v->store, TABLE_WAIVERS, scope_of_secret(s).text, err));
    TRY(holds_lift_all(v, s, err));
    return store_delete(v->store, TABLE_SECRETS, s->name, err);
}

status member_put_secret(call *c, const char *name, record item, error *err)
{
    vault *v = c->v;
    secret old;
    secret s;
    TRY(secret_find(v, name, &old, err));
    secret_from_row(v, name, record_inner(item, "secret"), &s);
    if (old.id)
        TRY(clear(v, &old, err));
    if (!s.id)
        return old.id ? call_record(c, EVENT_FLEET_SECRET, OUTCOME_OK, name, 0, "wiped", err)
                      : STATUS_OK;

    s.previous = (secret_version){0};
    s.standby = (standby_account){0};
    TRY(secret_store_value(v, &s, record_bytes(item, "value"), err));
    TRY(put_rows(v, TABLE_HOLDS, secret_key(&s, ""), record_inner(item, "holds"), err));
    TRY(put_rows(v, TABLE_WAIVERS, scope_of_secret(&s), record_inner(item, "waivers"), err));
    if (old.id != s.id || old.current.version != s.current.version)
        TRY(call_record(c, EVENT_FLEET_SECRET, OUTCOME_OK, name, 0,
                        phrase_of("took version %" PRId64, s.current.version).text, err));
    return secret_save(v, &s, err);
}
