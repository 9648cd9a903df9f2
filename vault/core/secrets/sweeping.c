#include "core/secrets/sweeping.h"

#include "core/secrets/standby.h"

/* In TABLE_STATE: the number, and then either "due", or the owner and the heir. */
#define PREFIX "all-secrets/"
#define DUE " due"

int64_t sweeping_latest(vault *v)
{
    return (int64_t)store_count(v->store, TABLE_STATE, PREFIX);
}

static status note(vault *v, const char *what, error *err)
{
    row_key key = key_of(PREFIX KEY_NUMBER "%s", sweeping_latest(v) + 1, what);
    return store_put(v->store, TABLE_STATE, key.text, &(buffer){0}, err);
}

status secrets_note_custodian_removed(vault *v, error *err)
{
    return note(v, DUE, err);
}

status secrets_pass_on_all(vault *v, const char *owner, const char *heir, error *err)
{
    return note(v, key_of(" %s %s", owner, heir).text, err);
}

static void apply(const char *what, secret *s)
{
    size_t owner_size = strlen(s->owner);
    if (text_equal(what, DUE)) {
        TEXT_COPY(s->due, "a custodian was removed");
        if (secret_has_standby(s))
            TEXT_COPY(s->standby.due, s->due);
    } else if (strncmp(what + 1, s->owner, owner_size) == 0 && what[1 + owner_size] == ' ') {
        TEXT_COPY(s->owner, what + 2 + owner_size);
    }
}

void sweeping_apply(vault *v, int64_t after, secret *s)
{
    row_key key;
    key.text[0] = '\0';
    while (store_next(v->store, TABLE_STATE, PREFIX, &key)) {
        char *what;
        if (strtoll(key.text + strlen(PREFIX), &what, 10) > after)
            apply(what, s);
    }
}

static status judge_owner(vault *v, const char *name, const void *owner, int64_t *verdict,
                          error *err)
{
    secret s;
    TRY(secret_load(v, name, &s, err));
    *verdict = text_equal(s.owner, owner);
    return STATUS_OK;
}

status secrets_owned_by(vault *v, const char *owner, const survey_result **owned, error *err)
{
    survey_question q = {TABLE_SECRETS, judge_owner, owner,
                         key_of("%" PRId64 " %s", sweeping_latest(v), owner)};
    return survey(v, &q, owned, err);
}
