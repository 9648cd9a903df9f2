/* An import is staged page by page, which changes nothing and yields its plan, and is then applied
 * in one call, so that all of it is committed or none. */
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/import_check.h"
#include "core/owners/imported.h"
#include "core/owners/job_request.h"
#include "core/secrets/holds.h"

enum { MOST_RENAMES = 1000 };

typedef struct {
    imported_index index;
    bool by_value;
    char user[LIMIT_NAME + 1]; /* empty if no request is to be filed */
    buffer to_seal;            /* a list of {name, key, value, broken, settings} */
    buffer to_request;         /* a list of names */
    size_t count;
} staged;

static void staged_free(void *state)
{
    staged *s = state;
    imported_index_free(&s->index);
    buffer_free(&s->to_seal);
    buffer_free(&s->to_request);
    free(s);
}

static status begin(call *c, error *err)
{
    const char *user = record_text(c->arguments, "user");
    NEW(staged, s, {0});
    s->index.values.locked = s->to_seal.locked = true;
    s->by_value = record_flag(c->arguments, "by_value");
    TEXT_COPY(s->user, user ? user : "");
    TRY(session_keep(c->session, staged_free, s, err));
    return imported_index_build(c, user, &s->index, err);
}

static status find_staged(call *c, staged **s, error *err)
{
    *s = session_kept(c->session, staged_free);
    return *s ? STATUS_OK : fail(err, STATUS_USAGE, "no import is staged\nrun it again");
}

static status answer_known(call *c, staged *s, const secret *known, bool is_needed, error *err)
{
    BUFFER(holds);
    request_progress progress = imported_progress(&s->index, known);
    TRY(holds_put_reasons(c->v, known, "held", &holds, err));
    put_text(c->reply, "name", known->name);
    put_text(c->reply, "state", known->previous.version ? "rotated" : "sealed");
    put_flag(c->reply, "approved", progress == APPROVED && holds.size == 0);
    if (is_needed && progress == NOT_REQUESTED)
        put_text(&s->to_request, "", known->name);
    return buffer_check(&holds, err);
}

/* An import never replaces a value. Leaves the name empty if none is free. */
static status choose_name(call *c, const staged *s, const char *wanted, secret *made, error *err)
{
    phrase name = phrase_of("%s", wanted);
    for (int number = 2; number < MOST_RENAMES; number++) {
        secret taken;
        TRY(name_check(name.text, "a secret's name", err));
        TRY(secret_find(c->v, name.text, &taken, err));
        if (taken.id == 0)
            TEXT_COPY(made->name, name.text);
        if (taken.id == 0 || !s->by_value)
            break;
        name = phrase_of("%s.%d", wanted, number);
    }
    return STATUS_OK;
}

static status judge_again(vault *v, const secret *made, span value, verdict *judged, error *err)
{
    judged->settings_version = v->settings.version;
    return secret_judge(v, made, value, &judged->broken, err);
}

static status answer_new(call *c, staged *s, record given, const secret *made, verdict judged,
                         error *err)
{
    BUFFER(clause_list);
    span value = record_bytes(given, "value");
    if (!text_equal(made->name, record_text(given, "name")))
        TRY(judge_again(c->v, made, value, &judged, err));
    clauses_add_text(&clause_list, clauses_of_rules(judged.broken));
    put_text(c->reply, "name", made->name);
    put_text(c->reply, "state", "new");
    put_text(c->reply, "breaks", buffer_text(&clause_list));

    size_t opened = put_open(&s->to_seal, "", FIELD_RECORD);
    put_text(&s->to_seal, "name", made->name);
    put_flag(&s->to_seal, "key", made->kind == KIND_KEY);
    put_bytes(&s->to_seal, "value", value);
    put_int(&s->to_seal, "broken", judged.broken);
    put_int(&s->to_seal, "settings", (int64_t)judged.settings_version);
    put_close(&s->to_seal, opened);
    if (record_flag(given, "needed"))
        put_text(&s->to_request, "", made->name);
    return buffer_check(&clause_list, err);
}

static status stage_item(call *c, staged *s, record given, verdict judged, error *err)
{
    const char *name = record_text(given, "name");
    span value = record_bytes(given, "value");
    secret found;
    TRY(name_check(name, "a secret's name", err));
    if (value.size == 0 || value.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "the value of %s is empty, or past the limit of 1 MiB",
                    name);
    if (++s->count > LIMIT_IMPORT || s->to_seal.size > 2 * LIMIT_INPUT_FILE)
        return fail(err, STATUS_USAGE, "an import is limited to %zu values and %zu MiB",
                    LIMIT_IMPORT, LIMIT_INPUT_FILE / MIB);
    TRY(imported_find(c, &s->index, value, s->by_value ? NULL : name, &found, err));
    if (found.id != 0)
        return answer_known(c, s, &found, record_flag(given, "needed"), err);

    secret made = {.kind =
                       text_equal(record_text(given, "kind"), "key") ? KIND_KEY : KIND_PASSWORD};
    TRY(choose_name(c, s, name, &made, err));
    if (made.name[0])
        return answer_new(c, s, given, &made, judged, err);
    put_text(c->reply, "name", name);
    put_text(c->reply, "problem",
             phrase_of("%s exists, and was not imported by you with this value; choose another "
                       "--prefix, or replace it with bursar put",
                       name)
                 .text);
    return STATUS_OK;
}

static status stage_page(call *c, const verdict *verdicts, error *err)
{
    staged *s;
    field given;
    if (record_flag(c->arguments, "first"))
        TRY(begin(c, err));
    TRY(find_staged(c, &s, err));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (record rest = record_inner(c->arguments, "items"); record_next(&rest, &given);) {
        size_t row = put_open(c->reply, "", FIELD_RECORD);
        TRY(stage_item(c, s, given.inner, *verdicts++, err));
        put_close(c->reply, row);
    }
    put_close(c->reply, rows);
    call_detail(c, "%zu values so far", s->count);
    TRY(buffer_check(&s->to_seal, err));
    return buffer_check(&s->to_request, err);
}

/* What is left of an import that failed must never be applied. */
static status forget_staged(call *c, status result)
{
    error unused; /* forgetting cannot fail */
    if (!c->retry_ms)
        (void)session_keep(c->session, staged_free, NULL, &unused);
    return result;
}

static status stage_judged(call *c, const verdict *verdicts, error *err)
{
    status result = stage_page(c, verdicts, err);
    return result == STATUS_OK ? result : forget_staged(c, result);
}

/* A wait for the user database starts the call afresh, so it comes before the work. */
static status await_user(call *c, const char *user, error *err)
{
    return user && user[0] ? unix_user_find(c, user, &(unix_user){0}, err) : STATUS_OK;
}

status op_import_stage(call *c, error *err)
{
    bool is_first = record_flag(c->arguments, "first");
    status result = await_user(c, is_first ? record_text(c->arguments, "user") : NULL, err);
    if (result == STATUS_OK)
        result = judging_start(c, record_inner(c->arguments, "items"), stage_judged, err);
    return result == STATUS_OK ? result : forget_staged(c, result);
}

static status seal_item(call *c, record one, buffer *petitions, error *err)
{
    const char *name = record_text(one, "name");
    secret s;
    int64_t waiver;
    span value = record_bytes(one, "value");
    verdict judged = {(broken_rules)record_int(one, "broken", 0),
                      (uint64_t)record_int(one, "settings", 0)};
    TRY(secret_find(c->v, name, &s, err));
    if (s.id != 0)
        return fail(err, STATUS_FAILED,
                    "%s was taken meanwhile, so nothing was imported\nrun it again", name);
    TRY(secret_new(c, name, record_flag(one, "key") ? KIND_KEY : KIND_PASSWORD, &s, err));
    if (judged.settings_version != c->v->settings.version)
        TRY(judge_again(c->v, &s, value, &judged, err));
    TRY(secret_seal(c, &s, value, judged.broken, record_inner(c->arguments, "petition"), &waiver,
                    err));
    TRY(imported_mark(c, &s, err));
    if (waiver)
        put_int(petitions, "", waiver);
    return call_record(c, EVENT_PUT, OUTCOME_OK, name, waiver, "version 1, imported", err);
}

/* Takes as many names as one request may hold. */
static status request_some(call *c, const staged *s, record *names, error *err)
{
    BUFFER(arguments);
    field name;
    size_t list = put_open(&arguments, "names", FIELD_LIST);
    for (size_t count = 0; count < LIMIT_NAMES_AT_ONCE && record_next(names, &name); count++)
        put_text(&arguments, "", name.text);
    put_close(&arguments, list);
    put_text(&arguments, "user", s->user);
    put_text(&arguments, "reason", record_text(c->arguments, "reason"));
    TRY(buffer_check(&arguments, err));
    TRY(job_request_file(c, &job_request, record_of(&arguments), err));
    put_int(c->reply, "", c->request);
    return call_record(c, EVENT_REQUEST, OUTCOME_OK, c->subject, c->request, "for an import", err);
}

static status apply(call *c, error *err)
{
    BUFFER(petitions);
    staged *s;
    field one;
    TRY(find_staged(c, &s, err));
    TRY(await_user(c, s->user, err));
    for (record rest = record_of(&s->to_seal); record_next(&rest, &one);)
        TRY(seal_item(c, one.inner, &petitions, err));
    size_t list = put_open(c->reply, "requests", FIELD_LIST);
    for (record names = record_of(&s->to_request); s->user[0] && names.fields.size > 0;)
        TRY(request_some(c, s, &names, err));
    put_close(c->reply, list);

    size_t sealed = record_count(record_of(&s->to_seal));
    put_list(c->reply, "petitions", record_of(&petitions));
    put_int(c->reply, "sealed", (int64_t)sealed);
    call_about(c, "", 0);
    call_detail(c, "%zu new of %zu values", sealed, s->count);
    return buffer_check(&petitions, err);
}

status op_import_apply(call *c, error *err)
{
    return forget_staged(c, apply(c, err));
}
