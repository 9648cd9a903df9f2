#include "core/secrets/standby.h"

#include "core/secrets/holds.h"

#include <strings.h>

bool secret_has_standby(const secret *s)
{
    return s->standby.fields.size > 0;
}

const secret_version *secret_to_rotate(const secret *s)
{
    return secret_has_standby(s) ? &s->previous : &s->current;
}

const field_set *secret_fields_to_rotate(const secret *s)
{
    return secret_has_standby(s) ? &s->standby.fields : &s->fields;
}

status standby_replace(call *c, secret *s, span value, broken_rules broken, error *err)
{
    secret_version made;
    TRY(version_make(c, s, &s->previous, value, &made, err));
    TRY(version_retire(c->v, s, &s->previous, err));
    s->previous = made;
    s->standby.first = s->standby.first ? s->standby.first : made.version;
    s->previous.reused = broken & RULE_BIT(RULE_HISTORY);
    s->standby.broken = broken;
    s->standby.is_changing = s->standby.is_compromised = false;
    s->standby.due[0] = '\0';
    return secret_save(c->v, s, err);
}

status standby_swap(call *c, secret *s, span value, broken_rules broken, error *err)
{
    secret_version made;
    TRY(version_make(c, s, &s->previous, value, &made, err));
    standby_account resting = {.fields = s->fields,
                               .broken = s->broken,
                               .since = c->v->now,
                               .first = s->standby.first,
                               .successor = made.version,
                               .is_compromised = hold_is_on_secret(c->v, s, COMPROMISE_HOLD)};
    TEXT_COPY(resting.due, s->due);
    s->fields = s->standby.fields;
    s->standby = resting;
    TRY(secret_shift(c->v, s, err));
    return secret_set_current(c, s, made, broken, err);
}

status standby_drop(call *c, secret *s, error *err)
{
    call_forbid_rollback(c);
    TRY(version_retire(c->v, s, &s->previous, err));
    s->dropped = secret_next_version(s) - 1;
    s->previous = (secret_version){0};
    s->standby = (standby_account){0};
    return secret_save(c->v, s, err);
}

/* Many systems ignore the letter case of a user name. */
static status check_two_accounts(const secret *s, error *err)
{
    const char *served = field_set_get(&s->fields, USERNAME_KEY);
    const char *standby = field_set_get(&s->standby.fields, USERNAME_KEY);
    if (!served)
        return fail(err, STATUS_USAGE,
                    "with two accounts, jobs need the user name of the one that they get\n"
                    "set it with: bursar put %s --keep-value --field username=TEXT",
                    s->name);
    if (!standby || strcasecmp(served, standby) == 0)
        return fail(err, STATUS_USAGE,
                    "each of the two accounts of %s needs a user name of its own\n"
                    "give it with: --field username=TEXT",
                    s->name);
    return STATUS_OK;
}

static bool is_shared(const secret *s, const char *key)
{
    return text_equal(record_text_or(field_set_view(&s->fields), key, ""),
                      record_text_or(field_set_view(&s->standby.fields), key, ""));
}

status fields_change(secret *s, bool of_standby, record changes, error *err)
{
    bool has_two = of_standby || secret_has_standby(s);
    if (of_standby && !secret_has_standby(s))
        s->standby.fields = s->fields;
    for (keyed_text each; keyed_text_next(&changes, &each);) {
        if (of_standby || (has_two && is_shared(s, each.key)))
            TRY(field_set_put(&s->standby.fields, each.key, each.text, err));
        if (!of_standby)
            TRY(field_set_put(&s->fields, each.key, each.text, err));
    }
    return has_two ? check_two_accounts(s, err) : STATUS_OK;
}
