/* Requests on behalf of a job: their text, their renewal, and the grants that follow approval. */
#include "core/owners/job_request.h"
#include "core/engine/requests.h"
#include "core/engine/unix_user.h"
#include "core/owners/handlers.h"
#include "core/owners/targets.h"
#include "core/secrets/conditions.h"
#include "wire/petition.h"

#define DEFAULT_TERM (365 * DAY)
#define USER_LABEL "Unix user"
#define ANY_USER_TEXT "whichever the unit runs as"
#define ON_EACH_HOST " (on each host)"
#define REASON_LABEL "Reason"

static status add_secrets(call *c, record names, buffer *terms, phrase *subject, error *err)
{
    field name;
    size_t count = record_count(names);
    if (count == 0 || count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "a request names from 1 to %zu secrets",
                    LIMIT_NAMES_AT_ONCE);
    for (record rest = names; record_next(&rest, &name);) {
        secret s;
        TRY(name_check(name.text, "a secret's name", err));
        TRY(secret_load(c->v, name.text, &s, err));
        secret_add_line(terms, &s);
        if (!subject->text[0])
            *subject =
                count == 1 ? phrase_of("%s", s.name) : phrase_of("%s +%zu", s.name, count - 1);
    }
    return STATUS_OK;
}

static status add_user(record arguments, buffer *terms, error *err)
{
    uid_t uid;
    if (!record_has(arguments, "user") && record_has(arguments, "unit")) {
        statement_add(terms, USER_LABEL, ANY_USER_TEXT);
        return STATUS_OK;
    }
    if (targets_are_asked(arguments)) {
        TRY(name_check(record_text(arguments, "user"), "the Unix user", err));
        statement_add(terms, USER_LABEL, "%s" ON_EACH_HOST, record_text(arguments, "user"));
        return STATUS_OK;
    }
    TRY(unix_user_find(record_text(arguments, "user"), &uid, err));
    statement_add(terms, USER_LABEL, "%s (uid %u)", unix_user_name(uid).text, uid);
    return STATUS_OK;
}

/* The user as unix_user_find() takes it, or empty for any. */
static status user_as_named(span statement, row_key *user, error *err)
{
    BUFFER(value);
    if (!statement_get(statement, USER_LABEL, &value) || !strchr(buffer_text(&value), ' '))
        return fail(err, STATUS_FAILED, "the request names no Unix user");
    const char *text = buffer_text(&value);
    if (text_equal(strchr(text, ' '), ON_EACH_HOST))
        *user = key_of("%.*s", (int)strcspn(text, " "), text);
    else if (text_equal(text, ANY_USER_TEXT))
        *user = (row_key){0};
    else
        *user = key_of("%lu", strtoul(strrchr(text, ' '), NULL, 10));
    return STATUS_OK;
}

status job_request_user(span statement, uid_t *uid, error *err)
{
    row_key user;
    *uid = ANY_USER;
    TRY(user_as_named(statement, &user, err));
    return user.text[0] ? unix_user_find(user.text, uid, err) : STATUS_OK;
}

status job_request_file_as(call *c, const request_kind *kind, buffer *terms, record arguments,
                           int64_t replaces, int64_t *id, error *err)
{
    phrase subject = {0};
    const char *reason = record_text(arguments, "reason");
    int64_t until;
    TRY(add_secrets(c, record_inner(arguments, "names"), terms, &subject, err));
    if (kind != &job_request && targets_are_asked(arguments))
        return fail(err, STATUS_USAGE, "a %s runs at the authority, and names no hosts",
                    kind->name);
    TRY(targets_add_lines(c, arguments, terms, err));
    TRY(add_user(arguments, terms, err));
    TRY(conditions_add_lines(arguments, terms, err));
    TRY(free_text_check(reason, "the reason", err));
    TRY(request_until(c, DEFAULT_TERM, &until, err));
    statement_add(terms, REASON_LABEL, "%s", reason);
    TRY(petition_add_if_given(arguments, terms, err));
    if (replaces)
        statement_add(terms, REPLACES_LABEL, "%" PRId64 ", which ends at this one's first fetch",
                      replaces);
    return request_file(c, &(request_draft){kind, subject.text, terms, until}, id, err);
}

static status file(call *c, record arguments, int64_t replaces, int64_t *id, error *err)
{
    BUFFER(terms);
    return job_request_file_as(c, &job_request, &terms, arguments, replaces, id, err);
}

status job_request_file(call *c, record arguments, int64_t *id, error *err)
{
    return file(c, arguments, 0, id, err);
}

status op_request(call *c, error *err)
{
    int64_t id;
    TRY(job_request_file(c, c->arguments, &id, err));
    put_int(c->reply, "request", id);
    return STATUS_OK;
}

static status load_renewable(call *c, request *old, buffer *conditions, error *err)
{
    TRY(request_load(c->v, record_int(c->arguments, "id", 0), old, err));
    call_about(c, old->subject, old->id);
    if (old->kind != &job_request)
        return fail(err, STATUS_USAGE,
                    "request %" PRId64 " is of the kind %s; only a job's can be renewed", old->id,
                    old->kind->name);
    if (old->state == REQUEST_PENDING || old->state == REQUEST_DENIED)
        return fail(err, STATUS_USAGE, "request %" PRId64 " is %s; only an approval can be renewed",
                    old->id, request_state_name(old->state));
    return conditions_of_statement(old->statement, conditions, err);
}

/* Tells the owner's program which files to hash for a renewal. */
status op_request_conditions(call *c, error *err)
{
    REQUEST(old);
    return load_renewable(c, &old, c->reply, err);
}

static status put_names_of(vault *v, span statement, buffer *arguments, error *err)
{
    BUFFER(line);
    size_t names = put_open(arguments, "names", FIELD_LIST);
    while (statement_next(&statement, SECRET_LABEL, &line)) {
        secret s;
        TRY(secret_of_line(v, buffer_text(&line), &s, err));
        put_text(arguments, "", s.name);
    }
    put_close(arguments, names);
    return buffer_check(&line, err);
}

static status put_new_file(call *c, record old, const char *kind, buffer *arguments, error *err)
{
    row_key hash = key_of("%s_sha256", kind);
    if (record_has(old, kind) != (record_text(c->arguments, kind) != NULL))
        return fail(err, STATUS_USAGE,
                    "a renewal pins a %s only if the old approval does\nmake a new request instead",
                    kind);
    put_text(arguments, kind, record_text(c->arguments, kind));
    put_bytes(arguments, hash.text, record_bytes(c->arguments, hash.text));
    return STATUS_OK;
}

/* A renewal will end the old approval, so it keeps that one's secrets, user and unit. */
status op_request_renew(call *c, error *err)
{
    REQUEST(old);
    BUFFER(conditions);
    BUFFER(reason);
    BUFFER(arguments);
    row_key user;
    int64_t id;
    TRY(load_renewable(c, &old, &conditions, err));
    TRY(put_names_of(c->v, old.statement, &arguments, err));
    TRY(user_as_named(old.statement, &user, err));
    put_text(&arguments, "user", user.text[0] ? user.text : NULL);
    targets_carry_over(old.statement, &arguments);
    put_text(&arguments, "unit", record_text(record_of(&conditions), "unit"));
    TRY(put_new_file(c, record_of(&conditions), "program", &arguments, err));
    TRY(put_new_file(c, record_of(&conditions), "script", &arguments, err));
    statement_get(old.statement, REASON_LABEL, &reason);
    put_text(&arguments, "reason", record_text_or(c->arguments, "reason", buffer_text(&reason)));
    petition_carry_over(c->arguments, old.statement, &arguments);
    TRY(buffer_check(&arguments, err));
    TRY(file(c, record_of(&arguments), old.id, &id, err));
    put_int(c->reply, "request", id);
    return STATUS_OK;
}

/* Writes the grants of a request, or deletes them if `grant` is NULL. */
static status set_grants(call *c, const request *r, grant_namer key_for, const buffer *grant,
                         error *err)
{
    BUFFER(value);
    uid_t uid = ANY_USER;
    if (targets_are_named(r->statement))
        key_for = targets_grant_key;
    else
        TRY(job_request_user(r->statement, &uid, err));

    for (span rest = r->statement; statement_next(&rest, SECRET_LABEL, &value);) {
        secret s;
        TRY(secret_of_line(c->v, buffer_text(&value), &s, err));
        if (s.id == 0 && grant)
            return fail(
                err, STATUS_FAILED,
                "%s was removed after the request was made\ndeny it, and have it asked again",
                s.name);
        row_key key = key_for(&s, uid, r->id);
        TRY(grant ? store_put(c->v->store, TABLE_GRANTS, key.text, grant, err)
                  : store_delete(c->v->store, TABLE_GRANTS, key.text, err));
    }
    return buffer_check(&value, err);
}

status job_request_write_grant(const request *r, buffer *row, error *err)
{
    put_time(row, "until", r->until);
    put_int(row, "replaces", job_request_replaces(r->statement));
    size_t conditions = put_open(row, "conditions", FIELD_RECORD);
    TRY(conditions_of_statement(r->statement, row, err));
    put_close(row, conditions);
    return STATUS_OK;
}

status job_request_grant(call *c, const request *r, grant_namer key_for, error *err)
{
    BUFFER(row);
    TRY(job_request_write_grant(r, &row, err));
    return set_grants(c, r, key_for, &row, err);
}

status job_request_withdraw(call *c, const request *r, grant_namer key_for, error *err)
{
    return set_grants(c, r, key_for, NULL, err);
}

static status grant(call *c, const request *r, error *err)
{
    return job_request_grant(c, r, grant_key, err);
}

static status withdraw(call *c, const request *r, error *err)
{
    return job_request_withdraw(c, r, grant_key, err);
}

const request_kind job_request = {.name = "job", .apply = grant, .withdraw = withdraw};
