/* What owners do with their secrets, and what anyone with an account may know of them. */
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/imported.h"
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

status op_put(call *c, error *err)
{
    SECRET(generated);
    const char *name;
    secret s;
    int64_t waiver;
    broken_rules broken;
    span value = record_bytes(c->arguments, "value");
    TRY(call_subject(c, "name", &name, err));
    TRY(find_or_make(c, name, &s, err));
    if (record_flag(c->arguments, "generate")) {
        TRY(secret_generate(c->v, &s, &generated, err));
        value = buffer_span(&generated);
    } else if (!record_has(c->arguments, "value")) {
        return fail(err, STATUS_USAGE, "the value is missing");
    }
    TRY(secret_judge(c->v, &s, value, &broken, err));
    TRY(secret_seal(c, &s, value, broken, record_inner(c->arguments, "petition"), &waiver, err));
    if (waiver)
        put_int(c->reply, "request", waiver);
    call_detail(c, "version %" PRId64, s.current.version);
    put_int(c->reply, "version", s.current.version);
    return STATUS_OK;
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
    secret_from_row(name, row, &s);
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
    size_t opened = put_open(c->reply, "details", FIELD_RECORD);
    secret_describe(c->v, &s, c->reply);
    approvals_put_ids(c->v, &s, "approvals", c->reply);
    TRY(holds_put_reasons(c->v, &s, "held", c->reply, err));
    put_close(c->reply, opened);
    return STATUS_OK;
}
