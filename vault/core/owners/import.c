/* An import is staged page by page, which changes nothing and yields its plan, and is then applied
 * in one call, so that all of it is committed or none.
 *
 * An item is the secret of its name if the caller imported that with the same value. One that is
 * "fresh" is a new secret in any case, and its name is numbered if it is taken. */
#include "core/oversight/waivers.h"
#include "core/owners/handlers.h"
#include "core/owners/import_check.h"
#include "core/owners/imported.h"
#include "core/owners/job_request.h"
#include "core/secrets/standby.h"

enum { MOST_RENAMES = 1000 };

typedef struct {
    imported_index index;
    bool by_value;             /* as release 1's command asks, which sends no places */
    char user[LIMIT_NAME + 1]; /* empty if no request is to be filed */
    buffer to_seal;    /* a list of {name, key, value, fields, places, origin, broken, settings} */
    buffer to_place;   /* a list of {name, value, places} */
    buffer to_request; /* a list of names */
    size_t count;
} staged;

static void staged_free(void *state)
{
    staged *s = state;
    imported_index_free(&s->index);
    buffer_free(&s->to_seal);
    buffer_free(&s->to_place);
    buffer_free(&s->to_request);
    free(s);
}

static status begin(call *c, error *err)
{
    const char *user = record_text(c->arguments, "user");
    NEW(staged, s, {0});
    s->to_seal.locked = s->to_place.locked = true;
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

/* The first that has the value, or with `is_placeless` only one that knows no file. */
static status find_equal(call *c, const staged *s, span value, bool is_placeless, secret *found,
                         error *err)
{
    imported_entries equal;
    *found = (secret){0};
    TRY(imported_with_value(c->v, &s->index, value, (record){0}, &equal, err));
    if (equal.count == 0 || (is_placeless && imported_text(&s->index, equal.each->file_at)[0]))
        return STATUS_OK;
    return imported_secret(c, &s->index, equal.each, found, err);
}

static status find_known(call *c, const staged *s, record given, secret *found, error *err)
{
    span value = record_bytes(given, "value");
    const char *name = record_text(given, "name");
    *found = (secret){0};
    TRY(name_check(name, "a secret's name", err));
    if (record_flag(given, "fresh"))
        return STATUS_OK;
    TRY(imported_find(c, &s->index, value, name, found, err));
    return found->id == 0 && s->by_value ? find_equal(c, s, value, true, found, err) : STATUS_OK;
}

static status answer_known(call *c, staged *s, record given, const secret *known, error *err)
{
    if (record_flag(given, "needed") && imported_progress(&s->index, known) == NOT_REQUESTED)
        put_text(&s->to_request, "", known->name);
    if (record_flag(given, "moved"))
        put_record(&s->to_place, "", given);
    return imported_describe(c->v, &s->index, known, c->reply, err);
}

/* An import never replaces a value. Leaves the name empty if none is free. */
static status choose_name(call *c, const char *wanted, bool may_number, secret *made, error *err)
{
    phrase name = phrase_of("%s", wanted);
    for (int number = 2; number < MOST_RENAMES; number++) {
        secret taken;
        TRY(name_check(name.text, "a secret's name", err));
        TRY(secret_find(c->v, name.text, &taken, err));
        if (taken.id == 0)
            TEXT_COPY(made->name, name.text);
        if (taken.id == 0 || !may_number)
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
    secret equal;
    TRY(find_equal(c, s, value, false, &equal, err));
    if (!judged.is_made || !text_equal(made->name, record_text(given, "name")))
        TRY(judge_again(c->v, made, value, &judged, err));
    clauses_add_text(&clause_list, clauses_of_rules(judged.broken));
    put_text(c->reply, "name", made->name);
    put_text(c->reply, "state", "new");
    put_text(c->reply, "breaks", buffer_text(&clause_list));
    put_text(c->reply, "equals", equal.id ? equal.name : NULL);

    size_t opened = put_open(&s->to_seal, "", FIELD_RECORD);
    put_text(&s->to_seal, "name", made->name);
    put_flag(&s->to_seal, "key", made->kind == KIND_KEY);
    put_bytes(&s->to_seal, "value", value);
    put_list(&s->to_seal, "places", record_inner(given, "places"));
    put_text(&s->to_seal, "origin", record_text(given, "origin"));
    put_record(&s->to_seal, "fields", record_inner(given, "fields"));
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
    TRY(find_known(c, s, given, &found, err));
    if (value.size == 0 || value.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "the value of %s is empty, or past the limit of 1 MiB",
                    name);
    if (++s->count > LIMIT_IMPORT || s->to_seal.size + s->to_place.size > 2 * LIMIT_INPUT_FILE)
        return fail(err, STATUS_USAGE, "an import is limited to %zu values and %zu MiB",
                    LIMIT_IMPORT, LIMIT_INPUT_FILE / MIB);
    if (found.id != 0)
        return answer_known(c, s, given, &found, err);

    secret made = {.kind =
                       text_equal(record_text(given, "kind"), "key") ? KIND_KEY : KIND_PASSWORD};
    TRY(choose_name(c, name, s->by_value || record_flag(given, "fresh"), &made, err));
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
    TRY(buffer_check(&s->to_place, err));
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

static status choose_new(call *c, record given, bool *is_new, error *err)
{
    staged *s;
    secret found;
    TRY(find_staged(c, &s, err));
    TRY(find_known(c, s, given, &found, err));
    *is_new = found.id == 0;
    return STATUS_OK;
}

status op_import_stage(call *c, error *err)
{
    status result = record_flag(c->arguments, "first") ? begin(c, err) : STATUS_OK;
    if (result == STATUS_OK)
        result =
            judging_start(c, record_inner(c->arguments, "items"), choose_new, stage_judged, err);
    return result == STATUS_OK ? result : forget_staged(c, result);
}

/* An item's origin is the background of its own petition, since a reader takes a name's first
 * field.
 */
static status petition_for(const call *c, record one, buffer *petition, error *err)
{
    record common = record_inner(c->arguments, "petition");
    if (common.fields.size > 0)
        put_text(petition, "background", record_text(one, "origin"));
    buffer_add(petition, common.fields);
    return buffer_check(petition, err);
}

static status place_item(call *c, const staged *s, record one, error *err)
{
    secret known;
    TRY(find_known(c, s, one, &known, err));
    if (known.id == 0)
        return fail(err, STATUS_FAILED,
                    "%s has gone meanwhile, so nothing was imported\nrun it again",
                    record_text(one, "name"));
    TRY(imported_add_places(c->v, &known, record_bytes(one, "value"), record_inner(one, "places"),
                            err));
    return call_record(c, EVENT_IMPORT_PLACE, OUTCOME_OK, known.name, 0, "", err);
}

static status seal_item(call *c, record one, buffer *petitions, error *err)
{
    BUFFER(petition);
    const char *name = record_text(one, "name");
    secret s;
    int64_t waiver;
    span value = record_bytes(one, "value");
    verdict judged = {true, (broken_rules)record_int(one, "broken", 0),
                      (uint64_t)record_int(one, "settings", 0)};
    TRY(secret_find(c->v, name, &s, err));
    if (s.id != 0)
        return fail(err, STATUS_FAILED,
                    "%s was taken meanwhile, so nothing was imported\nrun it again", name);
    TRY(secret_new(c, name, record_flag(one, "key") ? KIND_KEY : KIND_PASSWORD, &s, err));
    TRY(fields_change(&s, false, record_inner(one, "fields"), err));
    if (judged.settings_version != c->v->settings.version)
        TRY(judge_again(c->v, &s, value, &judged, err));
    TRY(petition_for(c, one, &petition, err));
    TRY(secret_seal(c, &s, value, judged.broken, record_of(&petition), &waiver, err));
    TRY(imported_mark(c, &s, value, record_inner(one, "places"), err));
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
    for (record rest = record_of(&s->to_place); record_next(&rest, &one);)
        TRY(place_item(c, s, one.inner, err));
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
