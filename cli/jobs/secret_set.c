#include "jobs/secret_set.h"

#include "base/text.h"

#include <string.h>

_Static_assert(SECRET_SET_SLOTS > 2 * LIMIT_NAMES_AT_ONCE, "a search must meet a free slot soon");

void secret_set_free(secret_set *set)
{
    while (set->count > 0)
        free(set->names[--set->count]);
}

static uint16_t *find_slot(secret_set *set, span name)
{
    size_t at = 0;
    for (size_t i = 0; i < name.size; i++)
        at = at * 131 + name.data[i];
    for (;; at++) {
        uint16_t *slot = &set->slots[at % SECRET_SET_SLOTS];
        if (*slot == 0 || span_equal(name, span_of_text(set->names[*slot - 1])))
            return slot;
    }
}

static status add_new(secret_set *set, span name, error *err)
{
    AUTO(freep) char *copy = strndup(name.size > 0 ? (const char *)name.data : "", name.size);
    if (!copy)
        return fail_memory(err);
    if (strlen(copy) != name.size)
        return fail(err, STATUS_USAGE, "a secret's name holds a NUL");
    TRY(reference_check(copy, err));
    if (set->count == LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "more than the limit of %zu secrets are named at once",
                    LIMIT_NAMES_AT_ONCE);
    set->names[set->count++] = TAKE(copy);
    return STATUS_OK;
}

status secret_set_add(secret_set *set, span name, size_t *index, error *err)
{
    uint16_t *slot = find_slot(set, name);
    if (*slot == 0) {
        TRY(add_new(set, name, err));
        *slot = (uint16_t)set->count;
    }
    *index = *slot - 1U;
    return STATUS_OK;
}

fetch secret_set_fetch(const secret_set *set, fetch_subject subject)
{
    return (fetch){(const char *const *)set->names, set->count, subject};
}

void secret_set_fill(secret_set *set, record reply)
{
    field value;
    record rest = record_inner(reply, "values");
    for (size_t i = 0; i < set->count && record_next(&rest, &value); i++)
        set->values[i] = value.bytes;
}
