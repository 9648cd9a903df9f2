#include "core/owners/secret_change.h"

#include "core/oversight/emergency.h"
#include "core/oversight/waivers.h"
#include "core/owners/rollback.h"
#include "core/owners/rotation.h"
#include "core/secrets/exposure.h"

status change_preview(secret *s, const secret_change *wanted, error *err)
{
    if (wanted->of_standby && s->current.version == 0)
        return fail(err, STATUS_USAGE,
                    "there is no secret %s\nstore its first account without --standby", s->name);
    if (wanted->of_standby && wanted->source == VALUE_KEPT && !secret_has_standby(s))
        return fail(err, STATUS_USAGE, "%s has no standby account yet, so give its password too",
                    s->name);
    TRY(recipe_change(&s->recipe, wanted->length, wanted->characters, err));
    return fields_change(s, wanted->of_standby, wanted->fields, err);
}

static bool fields_differ(const secret *a, const secret *b)
{
    return !field_set_equal(&a->fields, &b->fields) ||
           !field_set_equal(&a->standby.fields, &b->standby.fields);
}

static bool recipes_differ(const secret *a, const secret *b)
{
    return a->recipe.length != b->recipe.length ||
           !text_equal(a->recipe.characters, b->recipe.characters);
}

static row_key undoing_key(const secret *s)
{
    return secret_key(s, "undoing");
}

static status keep_undoing(vault *v, const secret *before, const secret *after, error *err)
{
    BUFFER(row);
    put_int(&row, "version", after->current.version);
    size_t changes = put_open(&row, "changes", FIELD_RECORD);
    field_set_difference(&after->fields, &before->fields, &row);
    put_close(&row, changes);
    return store_put(v->store, TABLE_VALUES, undoing_key(after).text, &row, err);
}

status change_of_rollback(vault *v, const secret *s, buffer *changes, error *err)
{
    SECRET(row);
    buffer_truncate(changes, 0);
    TRY(store_get(v->store, TABLE_VALUES, undoing_key(s).text, &row, err));
    if (!secret_has_standby(s) && record_int(record_of(&row), "version", 0) == s->current.version)
        buffer_add(changes, record_inner(record_of(&row), "changes").fields);
    return buffer_check(changes, err);
}

static status seal_value(call *c, secret *s, const secret_change *wanted, error *err)
{
    broken_rules broken;
    int64_t waiver;
    TRY(secret_judge(c->v, s, wanted->value, &broken, err));
    broken |= wanted->is_generated ? secret_judge_recipe(c->v, s) : 0;
    TRY((wanted->of_standby ? standby_seal : secret_seal)(c, s, wanted->value, broken,
                                                          wanted->petition, &waiver, err));
    if (waiver)
        put_int(c->reply, "request", waiver);
    return STATUS_OK;
}

static status record_value(call *c, const secret *s, const secret_change *wanted, int64_t signed_as,
                           error *err)
{
    bool back = wanted->source == VALUE_PREVIOUS;
    int64_t version = wanted->of_standby ? s->previous.version : s->current.version;
    phrase detail = phrase_of("version %" PRId64 "%s", version,
                              back                 ? RETURN_DETAIL
                              : wanted->of_standby ? ", for the standby account"
                                                   : "");
    put_int(c->reply, "version", version);
    return call_record(c, back ? EVENT_ROLLBACK : EVENT_PUT, OUTCOME_OK, s->name,
                       signed_as ? signed_as : c->request, detail.text, err);
}

static status record_fields(call *c, const secret *s, const secret_change *wanted,
                            int64_t signed_as, error *err)
{
    BUFFER(words);
    keyed_text each;
    for (record rest = wanted->fields; keyed_text_next(&rest, &each);)
        buffer_printf(&words, "%s%s=%s", words.size ? ", " : "", each.key, each.text);
    if (wanted->length || wanted->characters)
        buffer_printf(&words, "%sgenerated passwords are %s", words.size ? "; " : "",
                      recipe_words(&s->recipe).text);
    buffer_add_text(&words, wanted->of_standby ? "; for the standby account" : "");
    TRY(buffer_check(&words, err));
    return call_record(c, EVENT_FIELDS, OUTCOME_OK, s->name, signed_as, buffer_text(&words), err);
}

status change_make(call *c, secret *s, const secret_change *wanted, int64_t signed_as, error *err)
{
    const secret before = *s;
    TRY(change_preview(s, wanted, err));
    bool moves = fields_differ(&before, s);
    if (signed_as && recipes_differ(&before, s))
        TRY(secret_check_recipe(c->v, s, err));
    if (moves || wanted->of_standby)
        TRY(rotation_check_idle(s, err));
    if (secret_has_standby(s) && !secret_has_standby(&before))
        TRY(rotation_check_finished(c->v, s, err));

    if (wanted->source != VALUE_KEPT) {
        TRY(wanted->source == VALUE_NEW ? seal_value(c, s, wanted, err) : rollback_make(c, s, err));
        TRY(record_value(c, s, wanted, signed_as, err));
    }
    if (!moves && !recipes_differ(&before, s))
        return STATUS_OK;
    if (moves && wanted->source != VALUE_KEPT && before.current.version)
        TRY(keep_undoing(c->v, &before, s, err));
    if (before.current.version)
        call_forbid_rollback(c);
    put_flag(c->reply, "fields_changed", true);
    TRY(record_fields(c, s, wanted, signed_as, err));
    return secret_save(c->v, s, err);
}

static status is_approved(vault *v, const secret *s, bool *is, error *err)
{
    *is = store_next(v->store, TABLE_GRANTS, secret_key(s, "").text, &(row_key){0});
    return *is ? STATUS_OK : emergency_is_ready_for(v, s, is, err);
}

static status ask_waiver(call *c, const secret *s, broken_rules rules, record petition, error *err)
{
    int64_t waiver;
    if (!rules)
        return STATUS_OK;
    TRY(waiver_ask(c, s, rules, petition, &waiver, err));
    put_int(c->reply, "waiver", waiver);
    return call_record(c, EVENT_WAIVER_REQUEST, OUTCOME_OK, s->name, waiver, NULL, err);
}

/* Nothing is stored yet, so nothing is said that depends on the earlier values: see waivers.c. */
static status defer(call *c, const secret *s, const secret_change *wanted, broken_rules unwaived,
                    error *err)
{
    broken_rules broken = 0;
    if (wanted->source == VALUE_NEW)
        TRY(value_judge(&c->v->settings, s->name, s->kind, wanted->value, &broken, err));
    broken = secret_unwaived(c->v, s, broken);
    if (broken && wanted->petition.fields.size == 0)
        return secret_refuse(c->v, s, broken, err);
    TRY(ask_waiver(c, s, broken | unwaived, wanted->petition, err));
    TRY(change_file(c, s, wanted, err));
    put_int(c->reply, "change", c->request);
    return call_record(c, EVENT_REQUEST_FIELDS, OUTCOME_OK, s->name, c->request, NULL, err);
}

/* A waiver that is filed for the value may do for the recipe too. */
static status make_at_once(call *c, secret *s, const secret_change *wanted, broken_rules unwaived,
                           error *err)
{
    TRY(change_make(c, s, wanted, 0, err));
    bool is_asked = c->request && !wanted->of_standby &&
                    !(clauses_of_rules(unwaived) & ~clauses_of_rules(s->broken));
    return is_asked ? STATUS_OK : ask_waiver(c, s, unwaived, wanted->petition, err);
}

/* A trial shows that the policy leaves any password to draw. */
static status judge_recipe(call *c, const secret *s, record petition, broken_rules *broken,
                           error *err)
{
    SECRET(trial);
    *broken = secret_judge_recipe(c->v, s);
    if (petition.fields.size == 0)
        TRY(secret_check_recipe(c->v, s, err));
    return secret_generate(c->v, s, &trial, err);
}

status change_submit(call *c, secret *s, const secret_change *wanted, error *err)
{
    secret after = *s;
    broken_rules weak = 0;
    bool waits = false;
    TRY(change_preview(&after, wanted, err));
    if (recipes_differ(s, &after))
        TRY(judge_recipe(c, &after, wanted->petition, &weak, err));
    if (fields_differ(s, &after) || weak)
        TRY(is_approved(c->v, s, &waits, err));
    TRY((waits ? defer(c, s, wanted, secret_unwaived(c->v, s, weak), err)
               : make_at_once(c, s, wanted, secret_unwaived(c->v, s, weak), err)));
    if (secret_has_standby(&after) && wanted->of_standby && fields_differ(s, &after))
        call_notice(c,
                    "each rotation swaps the accounts, so jobs must take %s:" USERNAME_KEY
                    " in the same fetch as the password",
                    s->name);
    c->unrecorded = true;
    return STATUS_OK;
}
