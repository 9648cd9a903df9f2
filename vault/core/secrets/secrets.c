#include "core/secrets/secrets.h"

#include "core/secrets/history.h"
#include "core/secrets/holds.h"
#include "core/secrets/waiver_lookup.h"
#include "wire/statement.h"

const char *secret_kind_name(secret_kind kind)
{
    return kind == KIND_KEY ? "key" : "password";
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

static secret_version version_from(record r)
{
    return (secret_version){record_int(r, "version", 0), record_int(r, "changed", 0),
                            record_flag(r, "exposed")};
}

static void put_version(buffer *row, const char *name, const secret_version *version)
{
    size_t opened = put_open(row, name, FIELD_RECORD);
    put_int(row, "version", version->version);
    put_time(row, "changed", version->changed);
    put_flag(row, "exposed", version->exposed);
    put_close(row, opened);
}

void secret_from_row(const char *name, record row, secret *s)
{
    *s = (secret){.id = record_int(row, "id", 0),
                  .kind = text_equal(record_text(row, "kind"), "key") ? KIND_KEY : KIND_PASSWORD,
                  .created = record_int(row, "created", 0),
                  .current = version_from(record_inner(row, "current")),
                  .previous = version_from(record_inner(row, "previous")),
                  .broken = (broken_rules)record_int(row, "broken", 0)};
    TEXT_COPY(s->name, name);
    TEXT_COPY(s->owner, record_text_or(row, "owner", ""));
    TEXT_COPY(s->due, record_text_or(row, "due", ""));
}

status secret_save(vault *v, const secret *s, error *err)
{
    BUFFER(row);
    put_int(&row, "id", s->id);
    put_text(&row, "kind", secret_kind_name(s->kind));
    put_text(&row, "owner", s->owner);
    put_time(&row, "created", s->created);
    put_version(&row, "current", &s->current);
    put_version(&row, "previous", &s->previous);
    put_int(&row, "broken", s->broken);
    put_text(&row, "due", s->due);
    return store_put(v->store, TABLE_SECRETS, s->name, &row, err);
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

status secret_check_owner(const call *c, const secret *s, error *err)
{
    if (text_equal(s->owner, c->actor))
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

static password_setting setting_for(const vault *v, const secret *s)
{
    return (password_setting){.account = s->name,
                              .site_words = buffer_text(&v->settings.site_words)};
}

status secret_judge(vault *v, const secret *s, span value, broken_rules *broken, error *err)
{
    password_setting setting = setting_for(v, s);
    bool used;
    *broken = 0;
    if (s->kind == KIND_KEY)
        return STATUS_OK;
    TRY(password_judge(&v->settings.rules, &setting, value, broken, err));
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
    password_setting setting = setting_for(v, s);
    return password_verdict(&v->settings.rules, &setting, broken, "the password", err);
}

status secret_generate(vault *v, const secret *s, buffer *value, error *err)
{
    password_setting setting = setting_for(v, s);
    return password_generate(&v->settings.rules, &setting, crypto_random, value, err);
}

static status retire_previous(vault *v, const secret *s, error *err)
{
    if (s->previous.version == 0)
        return STATUS_OK;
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

status secret_replace(call *c, secret *s, span value, broken_rules broken, error *err)
{
    vault *v = c->v;
    if (value.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "the value is larger than the limit of 1 MiB");
    if (s->current.version > 0)
        call_forbid_rollback(c);
    TRY(retire_previous(v, s, err));
    s->previous = s->current;
    s->current = (secret_version){.version = s->previous.version + 1, .changed = v->now};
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

#define NUMBER_MARK " (number "

void secret_add_line(buffer *terms, const secret *s)
{
    statement_add(terms, SECRET_LABEL, "%s" NUMBER_MARK "%" PRId64 ", a %s owned by %s)", s->name,
                  s->id, secret_kind_name(s->kind), s->owner);
}

status secret_of_line(vault *v, const char *value, secret *s, error *err)
{
    const char *mark = strstr(value, NUMBER_MARK);
    if (!mark)
        return fail(err, STATUS_FAILED, "a line of the request names no secret");
    TRY(secret_find(v, key_of("%.*s", (int)(mark - value), value).text, s, err));
    if (s->id != strtoll(mark + strlen(NUMBER_MARK), NULL, 10))
        s->id = 0;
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
