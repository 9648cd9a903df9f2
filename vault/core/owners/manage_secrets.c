/* What owners do with their secrets, and what anyone with an account may know of them. */
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/imported.h"
#include "core/owners/rotation.h"
#include "core/owners/secret_change.h"
#include "core/secrets/approvals.h"
#include "core/secrets/holds.h"

static status find_or_make(call *c, const char *name, secret *s, error *err)
{
    const char *given = record_text(c->arguments, "kind");
    secret_kind kind = text_equal(given, secret_kind_name(KIND_KEY)) ? KIND_KEY : KIND_PASSWORD;
    if (given && !text_equal(given, secret_kind_name(kind)))
        return fail(err, STATUS_USAGE, "a kind is password or key");
    TRY(secret_find(c->v, name, s, err));
    if (s->id == 0)
        return secret_new(c, name, kind, s, err);
    TRY(secret_check_owner(c, s, err));
    if (given && kind != s->kind)
        return fail(err, STATUS_USAGE, "%s is a %s, and a secret's kind is fixed when it is made",
                    name, secret_kind_name(s->kind));
    return STATUS_OK;
}

status op_standby_drop(call *c, error *err)
{
    secret s;
    TRY(secret_named(c, &s, err));
    TRY(secret_check_owner(c, &s, err));
    const char *username = field_set_get(&s.standby.fields, USERNAME_KEY);
    if (!username)
        return fail(err, STATUS_USAGE, "%s has no standby account", s.name);
    TRY(rotation_check_idle(&s, err));
    TRY(rotation_forget(c->v, &s, err));
    call_detail(c, "%s", username);
    call_notice(c, "%s no longer has the account %s: disable that in the target", s.name, username);
    return standby_drop(c, &s, err);
}

static status generate(call *c, const secret *s, const secret_change *wanted, buffer *value,
                       error *err)
{
    secret after = *s;
    TRY(change_preview(&after, wanted, err));
    if (wanted->petition.fields.size == 0)
        TRY(secret_check_recipe(c->v, &after, err));
    return secret_generate(c->v, &after, value, err);
}

status op_put(call *c, error *err)
{
    SECRET(generated);
    const char *name;
    secret s;
    bool keeps_value = record_flag(c->arguments, "keep_value");
    secret_change wanted = {.of_standby = record_flag(c->arguments, "standby"),
                            .fields = record_inner(c->arguments, "fields"),
                            .length = record_text(c->arguments, "length"),
                            .characters = record_text(c->arguments, "characters"),
                            .source = keeps_value ? VALUE_KEPT : VALUE_NEW,
                            .value = record_bytes(c->arguments, "value"),
                            .petition = record_inner(c->arguments, "petition")};
    TRY(call_subject(c, "name", &name, err));
    TRY(find_or_make(c, name, &s, err));
    if (keeps_value && s.current.version == 0)
        return fail(err, STATUS_USAGE, "there is no secret %s, so it needs a value", name);
    if (record_flag(c->arguments, "generate")) {
        TRY(generate(c, &s, &wanted, &generated, err));
        wanted.value = buffer_span(&generated);
        wanted.is_generated = true;
    } else if (!keeps_value && !record_has(c->arguments, "value")) {
        return fail(err, STATUS_USAGE, "the value is missing");
    }
    return change_submit(c, &s, &wanted, err);
}

status op_remove(call *c, error *err)
{
    secret s;
    TRY(secret_named(c, &s, err));
    TRY(secret_check_owner(c, &s, err));
    TRY(imported_forget(c->v, &s, err));
    return secret_destroy(c, &s, err);
}

static status describe_row(call *c, const char *name, record row, buffer *fields, UNUSED error *err)
{
    secret s;
    secret_from_row(c->v, name, row, &s);
    secret_describe(c->v, &s, fields);
    return STATUS_OK;
}

status op_list(call *c, error *err)
{
    return call_list(c, TABLE_SECRETS, record_text_or(c->arguments, "prefix", ""), describe_row,
                     err);
}

status op_show_secret(call *c, error *err)
{
    secret s;
    TRY(secret_named(c, &s, err));
    put_int(c->reply, "number", s.id);
    size_t opened = put_open(c->reply, "details", FIELD_RECORD);
    secret_describe(c->v, &s, c->reply);
    approvals_put_ids(c->v, &s, "approvals", c->reply);
    TRY(holds_put_reasons(c->v, &s, "held", c->reply, err));
    put_close(c->reply, opened);
    return STATUS_OK;
}
