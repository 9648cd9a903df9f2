#include "core/secrets/secrets.h"

#include "core/engine/teams.h"
#include "core/secrets/exposure.h"
#include "core/secrets/history.h"
#include "core/secrets/holds.h"
#include "core/secrets/pace.h"
#include "core/secrets/references.h"
#include "core/secrets/standby.h"
#include "core/secrets/sweeping.h"
#include "core/secrets/waiver_lookup.h"

#include <sys/param.h>

enum { MOST_REPEATS = 20 };

static const char *const kind_names[] = {[KIND_PASSWORD] = "password", [KIND_KEY] = "key", NULL};

static const stored_field version_fields[] = {
    STORED(secret_version, version, "version"),
    STORED(secret_version, changed, "changed", .as = FIELD_TIME),
    STORED(secret_version, exposed, "exposed"),
    STORED(secret_version, reused, "reused"),
    STORED(secret_version, origin.person, "by", .unless_zero = true),
    STORED(secret_version, origin.after_request, "after", .unless_zero = true),
    {0},
};

static const stored_field secret_fields[] = {
    STORED(secret, id, "id"),
    STORED(secret, kind, "kind", .names = kind_names),
    STORED(secret, owner, "owner"),
    STORED(secret, created, "created", .as = FIELD_TIME),
    STORED(secret, current, "current", .inner = version_fields),
    STORED(secret, previous, "previous", .inner = version_fields),
    STORED(secret, broken, "broken"),
    STORED(secret, due, "due"),
    {0},
};

static const stored_field standby_fields[] = {
    STORED(standby_account, fields.bytes, "fields", .unit = 1,
           .count_at = offsetof(standby_account, fields.size)),
    STORED(standby_account, first, "first"),
    STORED(standby_account, since, "since", .as = FIELD_TIME),
    STORED(standby_account, successor, "successor"),
    STORED(standby_account, is_changing, "changing"),
    STORED(standby_account, is_compromised, "compromised"),
    STORED(standby_account, broken, "broken"),
    STORED(standby_account, due, "due"),
    {0},
};

/* Only in the row of a secret that has any of these, so that a plain one is no slower to fetch. */
static const stored_field further_fields[] = {
    STORED(secret, fields.bytes, "fields", .unit = 1, .count_at = offsetof(secret, fields.size)),
    STORED(secret, standby, "standby", .inner = standby_fields),
    STORED(secret, recipe.length, "length"),
    STORED(secret, recipe.characters, "characters"),
    STORED(secret, dropped, "dropped"),
    STORED(secret, current.verified, "verified", .as = FIELD_TIME),
    STORED(secret, current.drifted, "drifted", .as = FIELD_TIME),
    STORED(secret, previous.verified, "previous_verified", .as = FIELD_TIME),
    STORED(secret, previous.drifted, "previous_drifted", .as = FIELD_TIME),
    {0},
};

const char *secret_kind_name(secret_kind kind)
{
    return kind_names[kind == KIND_KEY];
}

row_key secret_key(const secret *s, const char *rest)
{
    return key_of(KEY_NUMBER "/%s", s->id, rest);
}

/* A row is bound to its key, and so a value to its secret and its version. */
static row_key value_key(const secret *s, int64_t version)
{
    return key_of(KEY_NUMBER "/%" PRId64, s->id, version);
}

void secret_from_row(vault *v, const char *name, record row, secret *s)
{
    secret read = {0};
    TEXT_COPY(read.name, name);
    fields_read(secret_fields, row, &read);
    if (record_has(row, "fields"))
        fields_read(further_fields, row, &read);
    if (read.id)
        sweeping_apply(v, record_int(row, "swept", 0), &read);
    *s = read;
}

status secret_save(vault *v, const secret *s, error *err)
{
    BUFFER(row);
    fields_write(secret_fields, s, &row);
    if (s->fields.size > 0 || recipe_is_stated(&s->recipe) || s->dropped || s->current.verified ||
        s->current.drifted || s->previous.drifted)
        fields_write(further_fields, s, &row);
    int64_t swept = sweeping_latest(v);
    if (swept)
        put_int(&row, "swept", swept);
    return store_put(v->store, TABLE_SECRETS, s->name, &row, err);
}

status secret_find(vault *v, const char *name, secret *s, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_SECRETS, name, &row, err));
    secret_from_row(v, name, record_of(&row), s);
    return STATUS_OK;
}

status secret_load(vault *v, const char *name, secret *s, error *err)
{
    TRY(secret_find(v, name, s, err));
    if (s->id == 0)
        return fail(err, STATUS_USAGE, "there is no secret %s\nsee: bursar list", name);
    return STATUS_OK;
}

status secret_named(call *c, secret *s, error *err)
{
    const char *name;
    TRY(call_subject(c, "name", &name, err));
    return secret_load(c->v, name, s, err);
}

status secret_check_owner(const call *c, const secret *s, error *err)
{
    if (account_acts_for(c->v, c->actor, s->owner))
        return STATUS_OK;
    return fail(err, STATUS_DENIED, "%s belongs to %s\nits owner or an admin can transfer it",
                s->name, s->owner);
}

status secret_value(vault *v, const secret *s, int64_t version, buffer *value, error *err)
{
    SECRET(row);
    TRY(store_get(v->store, TABLE_VALUES, value_key(s, version).text, &row, err));
    if (row.size == 0)
        return fail(err, STATUS_FAILED, "%s has no version %" PRId64, s->name, version);
    buffer_add(value, record_bytes(record_of(&row), "value"));
    return buffer_check(value, err);
}

status secret_new(call *c, const char *name, secret_kind kind, secret *s, error *err)
{
    secret made = {.kind = kind, .created = c->v->now};
    TEXT_COPY(made.name, name);
    TEXT_COPY(made.owner, c->actor);
    *s = made;
    TRY(reference_check_unused(c->v, name, err));
    return vault_next_number(c->v, "secrets", &s->id, err);
}

static password_setting setting_for(const vault_settings *settings, const char *name)
{
    return (password_setting){.account = name, .site_words = buffer_text(&settings->site_words)};
}

status value_judge(const vault_settings *settings, const char *name, secret_kind kind, span value,
                   broken_rules *broken, error *err)
{
    password_setting setting = setting_for(settings, name);
    *broken = 0;
    return kind == KIND_KEY ? STATUS_OK
                            : password_judge(&settings->rules, &setting, value, broken, err);
}

status value_judge_by_circular(span value, broken_rules *broken, error *err)
{
    policy circular = *policy_profile("fdic");
    circular.min_guess_bits = 0;
    return password_judge(&circular, NULL, value, broken, err);
}

/* Two accounts take turns, and each is to differ from as many of its own. */
static int64_t history_depth(const vault *v, const secret *s)
{
    return v->settings.rules.history * (secret_has_standby(s) ? 2 : 1);
}

status secret_judge(vault *v, const secret *s, span value, broken_rules *broken, error *err)
{
    bool used = false;
    TRY(value_judge(&v->settings, s->name, s->kind, value, broken, err));
    if (s->kind == KIND_PASSWORD)
        TRY(history_holds(v, s, value, history_depth(v, s), &used, err));
    *broken |= used ? RULE_BIT(RULE_HISTORY) : 0;
    return STATUS_OK;
}

broken_rules secret_unwaived(vault *v, const secret *s, broken_rules broken)
{
    return rules_unwaived(v, scope_of_secret(s).text, broken);
}

status secret_verdict(vault *v, const secret *s, broken_rules broken, error *err)
{
    password_setting setting = setting_for(&v->settings, s->name);
    return password_verdict(&v->settings.rules, &setting, broken, "the password", err);
}

/* A recipe may allow so few passwords that an earlier one comes up again. */
status secret_generate(vault *v, const secret *s, buffer *value, error *err)
{
    password_setting setting = setting_for(&v->settings, s->name);
    setting.recipe = s->recipe;
    for (int i = 0; i < MOST_REPEATS; i++) {
        bool used;
        buffer_truncate(value, 0);
        TRY(password_generate(&v->settings.rules, &setting, crypto_random, value, err));
        TRY(history_holds(v, s, buffer_span(value), history_depth(v, s), &used, err));
        status verdict = used ? STATUS_POLICY : exposure_check(v, s, buffer_span(value), err);
        if (verdict != STATUS_POLICY)
            return verdict;
    }
    return fail(err, STATUS_FAILED, "the --length and --characters of %s leave no unused password",
                s->name);
}

broken_rules secret_judge_recipe(const vault *v, const secret *s)
{
    return s->kind == KIND_KEY ? 0 : recipe_judge(&v->settings.rules, &s->recipe);
}

int64_t secret_next_version(const secret *s)
{
    return MAX(MAX(s->current.version, s->previous.version), s->dropped) + 1;
}

status version_retire(vault *v, const secret *s, const secret_version *version, error *err)
{
    if (version->version == 0)
        return STATUS_OK;
    TRY(exposure_ban(v, s, version, err));
    if (s->kind == KIND_PASSWORD)
        TRY(history_add(v, s, version, err));
    return store_delete(v->store, TABLE_VALUES, value_key(s, version->version).text, err);
}

static status store_value(vault *v, const secret *s, int64_t version, span value, error *err)
{
    SECRET(row);
    put_bytes(&row, "value", value);
    return store_put(v->store, TABLE_VALUES, value_key(s, version).text, &row, err);
}

status secret_store_value(vault *v, const secret *s, span value, error *err)
{
    return store_value(v, s, s->current.version, value, err);
}

static status is_previous(vault *v, const secret *s, span value, bool *is, error *err)
{
    SECRET(previous);
    if (s->previous.version > 0)
        TRY(secret_value(v, s, s->previous.version, &previous, err));
    *is = s->previous.version > 0 && crypto_equal(value, buffer_span(&previous));
    return STATUS_OK;
}

static status origin_of_call(call *c, value_origin *origin, error *err)
{
    digest person;
    phrase who = phrase_of("%s %" PRId64, c->actor, c->tenure);
    TRY(sha256(span_of_text(who.text), &person, err));
    memcpy(&origin->person, person.bytes, sizeof origin->person);
    return vault_last_number(c->v, "requests", &origin->after_request, err);
}

status version_make(call *c, const secret *s, const secret_version *replaced, span value,
                    secret_version *made, error *err)
{
    vault *v = c->v;
    value_origin origin = s->previous.origin; /* whoever rolls back need not know the value */
    bool returns;
    if (value.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "the value is larger than the limit of 1 MiB");
    if (s->current.version > 0)
        call_forbid_rollback(c);
    TRY(is_previous(v, s, value, &returns, err));
    if (!returns)
        TRY(origin_of_call(c, &origin, err));
    TRY(pace_note_change(c, s, replaced, returns, err));
    *made =
        (secret_version){.version = secret_next_version(s), .changed = v->now, .origin = origin};
    return store_value(v, s, made->version, value, err);
}

status secret_shift(vault *v, secret *s, error *err)
{
    TRY(version_retire(v, s, &s->previous, err));
    s->previous = s->current;
    s->previous.reused = s->broken & RULE_BIT(RULE_HISTORY);
    return STATUS_OK;
}

status secret_set_current(call *c, secret *s, secret_version made, broken_rules broken, error *err)
{
    if (s->current.version > 0)
        s->due[0] = '\0';
    s->current = made;
    s->broken = broken;
    TRY(holds_lift_all(c->v, s, err));
    return secret_save(c->v, s, err);
}

status secret_replace(call *c, secret *s, span value, broken_rules broken, error *err)
{
    secret_version made;
    TRY(version_make(c, s, &s->current, value, &made, err));
    TRY(secret_has_standby(s) ? version_retire(c->v, s, &s->current, err)
                              : secret_shift(c->v, s, err));
    return secret_set_current(c, s, made, broken, err);
}

status secret_destroy(call *c, const secret *s, error *err)
{
    store *rows = c->v->store;
    call_forbid_rollback(c);
    TRY(exposure_ban(c->v, s, &s->current, err));
    TRY(exposure_ban(c->v, s, &s->previous, err));
    TRY(store_delete_all(rows, TABLE_VALUES, secret_key(s, "").text, err));
    TRY(store_delete_all(rows, TABLE_GRANTS, secret_key(s, "").text, err));
    TRY(store_delete_all(rows, TABLE_WAIVERS, scope_of_secret(s).text, err));
    TRY(holds_lift_all(c->v, s, err));
    return store_delete(rows, TABLE_SECRETS, s->name, err);
}

int64_t version_expiry(vault *v, const secret *s, const secret_version *version)
{
    if (s->kind == KIND_KEY || waiver_for(v, scope_of_secret(s).text, "6.a(7)"))
        return 0;
    return password_expiry(&v->settings.rules, version->changed);
}

const secret_version *secret_oldest(const secret *s)
{
    return secret_has_standby(s) && s->previous.changed < s->current.changed ? &s->previous
                                                                             : &s->current;
}

int64_t secret_expiry(vault *v, const secret *s)
{
    return version_expiry(v, s, secret_oldest(s));
}

phrase secret_due(const secret *s)
{
    if (s->due[0] || !s->standby.due[0])
        return phrase_of("%s", s->due);
    return phrase_of("the standby account: %s", s->standby.due);
}
