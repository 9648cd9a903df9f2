#include "core/audit/sharing.h"

#include "core/fleet/database_password.h"
#include "core/secrets/waiver_lookup.h"

enum { PRINTS_OF_A_SECRET = 2, SPARE_SECRETS = 1024 };

typedef struct {
    uint64_t print;
    size_t name; /* where it starts in `names`; 0 in a free place */
} place;

/* A hash table in one piece: freeing a tree of that size would hold up fetches. */
struct sharing {
    bool sees_all;
    buffer names;
    size_t taken, capacity;
    place places[];
};

bool sharing_may_see_all(const call *c)
{
    return (c->roles & ROLE_ISP) && !(c->roles & ROLE_OWNER);
}

void sharing_free(void *s)
{
    if (s)
        buffer_free(&((sharing *)s)->names);
    free(s);
}

/* Values are equal only within a circle. Unless it is set, *twin becomes the first that had this
 * value there. What was stored after the table filled up waits for the next survey. */
static status meet(sharing *s, vault *v, const char *circle, const char *name, span value,
                   size_t *twin, error *err)
{
    phrase hex;
    TRY(value_fingerprint(v, value, phrase_of("shared password, %s", circle).text, &hex, err));
    uint64_t print = strtoull(phrase_of("%.16s", hex.text).text, NULL, 16);
    size_t at = print % s->capacity;
    while (s->places[at].name && s->places[at].print != print)
        at = (at + 1) % s->capacity;
    *twin = *twin ? *twin : s->places[at].name;
    if (s->places[at].name || s->taken + 1 == s->capacity)
        return STATUS_OK;
    s->places[at] = (place){print, s->names.size};
    s->taken++;
    buffer_add(&s->names, (span){(const uint8_t *)name, strlen(name) + 1});
    return buffer_check(&s->names, err);
}

status sharing_new(vault *v, bool sees_all, sharing **made, error *err)
{
    SECRET(password);
    size_t capacity =
        (store_count(v->store, TABLE_SECRETS, "") + SPARE_SECRETS) * PRINTS_OF_A_SECRET * 3 / 2;
    sharing *s = *made = calloc(1, sizeof *s + capacity * sizeof(place));
    TRY(allocated(s, err));
    s->sees_all = sees_all;
    s->capacity = capacity;
    buffer_add_byte(&s->names, 0);
    TRY(database_password_value(v, &password, err));
    if (!sees_all || password.size == 0)
        return buffer_check(&s->names, err);
    return meet(s, v, "all", DATABASE_PASSWORD_NAME, buffer_span(&password), &(size_t){0}, err);
}

/* The key of every grant ends in its request. */
static bool was_approved_since_stored(vault *v, const secret *s)
{
    for (row_key key = {0}; store_next(v->store, TABLE_GRANTS, secret_key(s, "").text, &key);)
        if (strtoll(strrchr(key.text, '/') + 1, NULL, 10) > s->current.origin.after_request)
            return true;
    return false;
}

status sharing_take(sharing *s, vault *v, const secret *next, phrase *words, error *err)
{
    SECRET(value);
    size_t twin = 0;
    words->text[0] = '\0';
    if (next->kind != KIND_PASSWORD || waiver_for(v, scope_of_secret(next).text, "8.g(2)"))
        return STATUS_OK;
    TRY(secret_value(v, next, next->current.version, &value, err));
    phrase stored_by = phrase_of("stored by %" PRId64, next->current.origin.person);
    TRY(meet(s, v, s->sees_all ? "all" : stored_by.text, next->name, buffer_span(&value), &twin,
             err));
    if (!s->sees_all && was_approved_since_stored(v, next))
        TRY(meet(s, v, "approved", next->name, buffer_span(&value), &twin, err));
    if (twin)
        *words = phrase_of("it has the same password as %s", (const char *)&s->names.data[twin]);
    return STATUS_OK;
}
