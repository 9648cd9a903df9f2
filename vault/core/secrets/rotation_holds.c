#include "core/secrets/rotation_holds.h"

#include "core/secrets/handlers.h"

bool rotation_hold_next(vault *v, row_key *key)
{
    while (store_next_ending(v->store, TABLE_HOLDS, "/" ROTATION_HOLD, key))
        if (!text_has_at(span_of_text(key->text), 0, USER_HOLDS))
            return true;
    return false;
}

static bool is_stuck(vault *v, const row_key *key)
{
    BUFFER(row);
    hold h;
    return hold_get(v, key, &row, &h, &(error){0}) == STATUS_OK && row.size > 0 &&
           v->now >= h.wait_until;
}

bool rotation_is_stuck(vault *v, const secret *s)
{
    row_key key = secret_key(s, ROTATION_HOLD);
    return store_has(v->store, TABLE_HOLDS, key.text) && is_stuck(v, &key);
}

int64_t rotations_count_stuck(vault *v)
{
    int64_t count = 0;
    for (row_key key = {0}; rotation_hold_next(v, &key);)
        count += is_stuck(v, &key);
    return count;
}

/* Anyone may ask for the status, so it names no secret. */
status rotations_warn(call *c, UNUSED error *err)
{
    int64_t count = rotations_count_stuck(c->v);
    if (count == 0)
        return STATUS_OK;
    put_int(c->reply, "unfinished_rotations", count);
    call_notice(c,
                "%" PRId64 " %s held back by an unfinished rotation\n"
                "run bursar rotate again; bursar forecast gives the whole command",
                count, count == 1 ? "secret is" : "secrets are");
    return STATUS_OK;
}
