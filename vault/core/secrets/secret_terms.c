/* How a secret appears to people: in the text that an officer signs, and in listings. */
#include "core/secrets/rotation_holds.h"
#include "core/secrets/standby.h"

static void state_fields(terms *t, const field_set *set, field_list *list)
{
    keyed_text each;
    for (record rest = field_set_view(set); keyed_text_next(&rest, &each);) {
        field_term stated = {terms_text(t, "%s", each.key), terms_text(t, "%s", each.text)};
        terms_add(t, list, &stated, sizeof stated);
    }
}

/* Two accounts go in the order of their names, so that a swap makes no request stale. */
secret_term secret_as_term(terms *t, const secret *s)
{
    secret_term named = {terms_text(t, "%s", s->name), secret_kind_name(s->kind),
                         terms_text(t, "%s", s->owner), s->id};
    const char *standby = field_set_get(&s->standby.fields, USERNAME_KEY);
    bool standby_leads = standby && strcmp(standby, record_text_or(field_set_view(&s->fields),
                                                                   USERNAME_KEY, "")) < 0;
    state_fields(t, standby_leads ? &s->standby.fields : &s->fields, &named.fields);
    state_fields(t, standby_leads ? &s->fields : &s->standby.fields, &named.other_account);
    if (recipe_is_stated(&s->recipe))
        named.recipe = terms_text(t, "%s", recipe_words(&s->recipe).text);
    return named;
}

status secret_of_term(vault *v, const secret_term *named, secret *s, error *err)
{
    TRY(secret_find(v, named->name, s, err));
    s->id = s->id == named->id ? s->id : 0;
    return STATUS_OK;
}

static void describe_standby(const secret *s, buffer *fields)
{
    put_text(fields, "standby", field_set_get(&s->standby.fields, USERNAME_KEY));
    put_record(fields, "standby_fields", field_set_view(&s->standby.fields));
    put_int(fields, "standby_version", s->previous.version);
    put_time(fields, "standby_changed", s->previous.changed);
    if (s->standby.is_changing)
        put_flag(fields, "standby_unfinished", true);
    if (s->standby.since)
        put_time(fields, "standby_since", s->standby.since);
    if (s->previous.verified)
        put_time(fields, "standby_verified", s->previous.verified);
    if (s->previous.drifted)
        put_time(fields, "standby_drifted", s->previous.drifted);
}

void secret_describe(vault *v, const secret *s, buffer *fields)
{
    int64_t expiry = secret_expiry(v, s);
    phrase due = secret_due(s);
    put_text(fields, "name", s->name);
    put_text(fields, "kind", secret_kind_name(s->kind));
    put_text(fields, "owner", s->owner);
    put_int(fields, "version", s->current.version);
    put_time(fields, "created", s->created);
    put_time(fields, "changed", s->current.changed);
    if (expiry)
        put_time(fields, "change_by", expiry);
    put_text(fields, "due",
             due.text[0]                  ? due.text
             : expiry && expiry <= v->now ? "overdue, 6.a(7)"
                                          : NULL);
    if (rotation_is_stuck(v, s))
        put_text(fields, "rotation", "unfinished, so jobs are held back: run bursar rotate again");
    if (s->current.verified)
        put_time(fields, "verified", s->current.verified);
    if (s->current.drifted)
        put_time(fields, "drifted", s->current.drifted);
    if (s->fields.size > 0)
        put_record(fields, "fields", field_set_view(&s->fields));
    if (secret_has_standby(s))
        describe_standby(s, fields);
    if (s->recipe.length)
        put_int(fields, "length", s->recipe.length);
    put_text(fields, "characters", s->recipe.characters[0] ? s->recipe.characters : NULL);
}
