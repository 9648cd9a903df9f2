#include "core/approvals.h"

#include "base/clock.h"
#include "base/text.h"
#include "core/requests.h"
#include "core/unix_user.h"

#include <string.h>

#define DEFAULT_TERM (365 * DAY)
#define USER_LABEL "Unix user"

static row_key grants_prefix(const secret *s, uid_t uid)
{
    return key_of(KEY_NUMBER "/fetch/%u/", s->id, uid);
}

static int64_t request_of_grant(const row_key *key)
{
    return strtoll(strrchr(key->text, '/') + 1, NULL, 10);
}

status approval_find(call *c, const secret *s, approval *found, error *err)
{
    BUFFER(grant);
    row_key prefix = grants_prefix(s, c->who.uid);
    *found = (approval){0};
    for (row_key key = {0}; store_next(c->v->store, TABLE_GRANTS, prefix.text, &key);) {
        TRY(store_get(c->v->store, TABLE_GRANTS, key.text, &grant, err));
        int64_t until = record_int(record_of(&grant), "until", 0);
        if (until <= c->v->now)
            continue;
        TRY(request_verify(c->v, request_of_grant(&key), err));
        *found = (approval){request_of_grant(&key), until};
        break;
    }
    return STATUS_OK;
}

void approvals_put_ids(vault *v, const secret *s, const char *name, buffer *fields)
{
    size_t opened = put_open(fields, name, FIELD_LIST);
    for (row_key key = {0}; store_next(v->store, TABLE_GRANTS, secret_key(s, "").text, &key);)
        put_int(fields, "", request_of_grant(&key));
    put_close(fields, opened);
}

static status add_secrets(call *c, record names, buffer *terms, row_key *subject, error *err)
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
            *subject = count == 1 ? key_of("%s", s.name) : key_of("%s +%zu", s.name, count - 1);
    }
    return STATUS_OK;
}

status job_request_file(call *c, record arguments, int64_t *id, error *err)
{
    BUFFER(terms);
    row_key subject = {0};
    const char *reason = record_text(arguments, "reason");
    int64_t until;
    uid_t uid;
    TRY(add_secrets(c, record_inner(arguments, "names"), &terms, &subject, err));
    TRY(unix_user_find(record_text(arguments, "user"), &uid, err));
    TRY(free_text_check(reason, "the reason", err));
    TRY(request_until(c, DEFAULT_TERM, &until, err));
    statement_add(&terms, USER_LABEL, "%s (uid %u)", unix_user_name(uid).text, uid);
    statement_add(&terms, "Reason", "%s", reason);
    return request_file(c, &(request_draft){&job_request, subject.text, &terms, until}, id, err);
}

status op_request(call *c, error *err)
{
    int64_t id;
    TRY(job_request_file(c, c->arguments, &id, err));
    put_int(c->reply, "request", id);
    return STATUS_OK;
}

/* Writes the grants of a request, or deletes them if `grant` is NULL. */
static status set_grants(call *c, const request *r, const buffer *grant, error *err)
{
    BUFFER(value);
    const char *number =
        statement_get(r->statement, USER_LABEL, &value) ? strrchr(buffer_text(&value), ' ') : NULL;
    if (!number)
        return fail(err, STATUS_FAILED, "the request names no Unix user");
    uid_t uid = (uid_t)strtoul(number, NULL, 10);

    for (span rest = r->statement; statement_next(&rest, SECRET_LABEL, &value);) {
        secret s;
        TRY(secret_of_line(c->v, buffer_text(&value), &s, err));
        if (s.id == 0 && grant)
            return fail(
                err, STATUS_FAILED,
                "%s was removed after the request was made\ndeny it, and have it asked again",
                s.name);
        row_key key = key_of("%s" KEY_NUMBER, grants_prefix(&s, uid).text, r->id);
        TRY(grant ? store_put(c->v->store, TABLE_GRANTS, key.text, grant, err)
                  : store_delete(c->v->store, TABLE_GRANTS, key.text, err));
    }
    return buffer_check(&value, err);
}

static status grant(call *c, const request *r, error *err)
{
    BUFFER(row);
    put_time(&row, "until", r->until);
    return set_grants(c, r, &row, err);
}

static status withdraw(call *c, const request *r, error *err)
{
    return set_grants(c, r, NULL, err);
}

const request_kind job_request = {.name = "job", .apply = grant, .withdraw = withdraw};
