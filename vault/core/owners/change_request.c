/* The request for a change that waits for an officer. A new value waits with it, sealed under the
 * request's id, so that no job gets it with the old fields. */
#include "core/engine/requests.h"
#include "core/owners/handlers.h"
#include "core/owners/secret_change.h"

static row_key waiting_key(const secret *s, int64_t id)
{
    return secret_key(s, key_of("waiting/" KEY_NUMBER, id).text);
}

/* Which account is the standby changes with each rotation, and so the text names the account. */
static void state_secret(fields_terms *t, const secret *s)
{
    const char *account =
        field_set_get(t->of_standby ? &s->standby.fields : &s->fields, USERNAME_KEY);
    const secret_version *replaced = t->of_standby ? secret_to_rotate(s) : &s->current;
    bool adds_standby = t->of_standby && !secret_has_standby(s);
    t->secret = secret_as_term(&t->head, s);
    t->account = secret_has_standby(s) ? terms_text(&t->head, "%s", account) : NULL;
    t->replaces = (t->has_value || t->goes_back) && !adds_standby ? replaced->version : 0;
}

static const char *or_usual(const char *given)
{
    return given && !given[0] ? USUAL_TERM : given;
}

status change_file(call *c, const secret *s, const secret_change *wanted, error *err)
{
    SECRET(row);
    TERMS(fields, t);
    keyed_text each;
    if (wanted->value.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "the value is larger than the limit of 1 MiB");
    t.of_standby = wanted->of_standby;
    t.has_value = wanted->source == VALUE_NEW;
    t.goes_back = wanted->source == VALUE_PREVIOUS;
    t.length = or_usual(wanted->length);
    t.characters = or_usual(wanted->characters);
    for (record rest = wanted->fields; keyed_text_next(&rest, &each);) {
        field_term one = {terms_text(&t.head, "%s", each.key), each.text};
        terms_add(&t.head, each.text[0] ? &t.set : &t.removed, &one, sizeof one);
    }
    state_secret(&t, s);
    TRY(request_file(c, &fields_request, &t.head, s->name, (record){0}, err));
    if (!t.has_value)
        return STATUS_OK;
    put_bytes(&row, "value", wanted->value);
    return store_put(c->v->store, TABLE_VALUES, waiting_key(s, t.head.id).text, &row, err);
}

static status restate(call *c, any_terms *t, error *err)
{
    secret s;
    TRY(secret_load(c->v, t->fields.secret.name, &s, err));
    state_secret(&t->fields, &s);
    return STATUS_OK;
}

static status drop(call *c, const request *r, const any_terms *t, error *err)
{
    secret named = {.id = t->fields.secret.id};
    return store_delete(c->v->store, TABLE_VALUES, waiting_key(&named, r->id).text, err);
}

static const char *as_given(const char *stated)
{
    return text_equal(stated, USUAL_TERM) ? "" : stated;
}

static status apply(call *c, const request *r, const any_terms *any, error *err)
{
    SECRET(row);
    BUFFER(changes);
    secret s;
    const fields_terms *t = &any->fields;
    FOR_EACH (one, t->removed)
        put_text(&changes, one->key, "");
    FOR_EACH (one, t->set)
        put_text(&changes, one->key, one->text);
    TRY(buffer_check(&changes, err));
    TRY(secret_load(c->v, t->secret.name, &s, err));
    TRY(store_get(c->v->store, TABLE_VALUES, waiting_key(&s, r->id).text, &row, err));
    if (t->has_value && row.size == 0)
        return fail(err, STATUS_FAILED, "the value that came with the request is gone");
    secret_change wanted = {.of_standby = t->of_standby,
                            .fields = record_of(&changes),
                            .length = as_given(t->length),
                            .characters = as_given(t->characters),
                            .source = t->has_value   ? VALUE_NEW
                                      : t->goes_back ? VALUE_PREVIOUS
                                                     : VALUE_KEPT,
                            .value = record_bytes(record_of(&row), "value")};
    status result = change_make(c, &s, &wanted, r->id, err);
    if (result == STATUS_POLICY)
        return fail(err, result,
                    "a password of request %" PRId64 " was used before, was exposed, or breaks "
                    "rules that are not waived\napprove its waiver first if it has one, or else "
                    "deny it",
                    r->id);
    TRY(result);
    return drop(c, r, any, err);
}

const request_kind fields_request = {.name = "fields",
                                     .form = fields_form,
                                     .restate = restate,
                                     .again = "bursar put %s --field KEY=TEXT",
                                     .apply = apply,
                                     .drop = drop};
