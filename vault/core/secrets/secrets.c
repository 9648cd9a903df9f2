#include "core/secrets/secrets.h"

#include "core/engine/teams.h"
#include "core/engine/trail_chain.h"
#include "core/secrets/exposure.h"
#include "core/secrets/history.h"
#include "core/secrets/holds.h"
#include "core/secrets/pace.h"
#include "core/secrets/waiver_lookup.h"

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

void secret_from_row(const char *name, record row, secret *s)
{
    secret read = {0};
    TEXT_COPY(read.name, name);
    fields_read(secret_fields, row, &read);
    *s = read;
}

status secret_save(vault *v, const secret *s, error *err)
{
    return store_put_fields(v->store, TABLE_SECRETS, s->name, secret_fields, s, err);
}

status secret_find(vault *v, const char *name, secret *s, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_SECRETS, name, &row, err));
    secret_from_row(name, record_of(&row), s);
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
    return vault_next_number(c->v, "secrets", &s->id, err);
}

status value_fingerprint(vault *v, span value, const char *purpose, phrase *hex, error *err)
{
    SECRET(key);
    SECRET(hash);
    BUFFER(digits);
    TRY(audit_key_export(v, &key, err));
    put_bytes(&key, "", value);
    TRY(buffer_check(&key, err));
    TRY(key_derive(buffer_span(&key), span_of_text(v->id), purpose, &hash, err));
    buffer_add_hex(&digits, buffer_span(&hash));
    *hex = phrase_of("%s", buffer_text(&digits));
    return buffer_check(&digits, err);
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

status secret_judge(vault *v, const secret *s, span value, broken_rules *broken, error *err)
{
    bool used = false;
    TRY(value_judge(&v->settings, s->name, s->kind, value, broken, err));
    if (s->kind == KIND_PASSWORD)
        TRY(history_holds(v, s, value, v->settings.rules.history, &used, err));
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

status secret_generate(vault *v, const secret *s, buffer *value, error *err)
{
    password_setting setting = setting_for(&v->settings, s->name);
    return password_generate(&v->settings.rules, &setting, crypto_random, value, err);
}

static status retire_previous(vault *v, const secret *s, error *err)
{
    if (s->previous.version == 0)
        return STATUS_OK;
    TRY(exposure_ban(v, s, &s->previous, err));
    if (s->kind == KIND_PASSWORD)
        TRY(history_add_previous(v, s, err));
    return store_delete(v->store, TABLE_VALUES, value_key(s, s->previous.version).text, err);
}

status secret_store_value(vault *v, const secret *s, span value, error *err)
{
    SECRET(row);
    put_bytes(&row, "value", value);
    return store_put(v->store, TABLE_VALUES, value_key(s, s->current.version).text, &row, err);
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

status secret_replace(call *c, secret *s, span value, broken_rules broken, error *err)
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
    TRY(pace_note_change(c, s, returns, err));
    TRY(retire_previous(v, s, err));
    s->previous = s->current;
    s->previous.reused = s->broken & RULE_BIT(RULE_HISTORY);
    s->current =
        (secret_version){.version = s->previous.version + 1, .changed = v->now, .origin = origin};
    s->broken = broken;
    s->due[0] = '\0';
    TRY(secret_store_value(v, s, value, err));
    TRY(holds_lift_all(v, s, err));
    return secret_save(v, s, err);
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

status secrets_mark_all_due(vault *v, const char *why, error *err)
{
    for (row_key name = {0}; store_next(v->store, TABLE_SECRETS, "", &name);) {
        secret s;
        TRY(secret_load(v, name.text, &s, err));
        TEXT_COPY(s.due, why);
        TRY(secret_save(v, &s, err));
    }
    return STATUS_OK;
}

secret_term secret_as_term(terms *t, const secret *s)
{
    return (secret_term){terms_text(t, "%s", s->name), secret_kind_name(s->kind),
                         terms_text(t, "%s", s->owner), s->id};
}

status secret_of_term(vault *v, const secret_term *named, secret *s, error *err)
{
    TRY(secret_find(v, named->name, s, err));
    s->id = s->id == named->id ? s->id : 0;
    return STATUS_OK;
}

int64_t secret_expiry(vault *v, const secret *s)
{
    if (s->kind == KIND_KEY || waiver_for(v, scope_of_secret(s).text, "6.a(7)"))
        return 0;
    return password_expiry(&v->settings.rules, s->current.changed);
}

void secret_describe(vault *v, const secret *s, buffer *fields)
{
    int64_t expiry = secret_expiry(v, s);
    put_text(fields, "name", s->name);
    put_text(fields, "kind", secret_kind_name(s->kind));
    put_text(fields, "owner", s->owner);
    put_int(fields, "version", s->current.version);
    put_time(fields, "created", s->created);
    put_time(fields, "changed", s->current.changed);
    if (expiry)
        put_time(fields, "change_by", expiry);
    put_text(fields, "due",
             s->due[0]                    ? s->due
             : expiry && expiry <= v->now ? "overdue, 6.a(7)"
                                          : NULL);
}
