#include "client/fetch.h"

#include "base/text.h"
#include "wire/field_set.h"

#include <limits.h>
#include <string.h>

enum { MOST_EXEC_ARGS = 128 };

status fetch_check_names(const fetch *wanted, error *err)
{
    if (wanted->count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "more than the limit of %zu secrets are named at once",
                    LIMIT_NAMES_AT_ONCE);
    for (size_t i = 0; i < wanted->count; i++)
        TRY(reference_check(wanted->names[i], err));
    return STATUS_OK;
}

/* Enough of them for the service to see which script an interpreter is about to run. */
static void put_leading_arguments(buffer *request, char *const *arguments)
{
    size_t list = put_open(request, "exec_args", FIELD_LIST);
    for (size_t i = 0; i < MOST_EXEC_ARGS && arguments[i] && strlen(arguments[i]) < PATH_MAX; i++)
        put_text(request, "", arguments[i]);
    put_close(request, list);
}

void fetch_put_subject(buffer *request, const fetch *wanted)
{
    static const char *const subjects[] = {
        [FOR_SELF] = NULL, [FOR_INVOKER] = "invoker", [FOR_EXEC] = "exec"};
    put_text(request, "on_behalf", subjects[wanted->subject]);
    if (wanted->subject == FOR_EXEC)
        put_int(request, "exec_fd", wanted->exec_fd);
    if (wanted->exec_args)
        put_leading_arguments(request, wanted->exec_args);
}

static void put_question(buffer *request, const fetch *wanted)
{
    size_t names = put_open(request, "names", FIELD_LIST);
    for (size_t i = 0; i < wanted->count; i++)
        put_text(request, "", wanted->names[i]);
    put_close(request, names);
    if (wanted->fields_optional)
        put_flag(request, "fields_optional", true);
    put_text(request, "application", wanted->application);
    put_text(request, "reason", wanted->reason);
    fetch_put_subject(request, wanted);
}

static status ask(connection *c, const char *operation, const fetch *wanted, record *reply,
                  error *err)
{
    BUFFER(request);
    TRY(fetch_check_names(wanted, err));
    frame_begin_request(&request, operation);
    put_question(&request, wanted);
    return connection_call_proving(c, &request, reply, err);
}

static status check_answers(record answers, field_type type, size_t expected, error *err)
{
    field answer;
    size_t count = 0;
    size_t fitting = 0;
    for (; record_next(&answers, &answer); count++)
        fitting += answer.type == type;
    if (count != expected || fitting != expected)
        return fail(err, STATUS_FAILED, "the service's reply does not match the request");
    return STATUS_OK;
}

status fetch_values(connection *c, const fetch *wanted, record *reply, error *err)
{
    TRY(ask(c, "get", wanted, reply, err));
    return check_answers(record_inner(*reply, "values"), FIELD_BYTES, wanted->count, err);
}

status fetch_verdicts(connection *c, const fetch *wanted, record *reply, error *err)
{
    TRY(ask(c, "check", wanted, reply, err));
    return check_answers(record_inner(*reply, "rows"), FIELD_RECORD, wanted->count, err);
}

status fetch_is_rotating(connection *c, const fetch *wanted, bool *is, error *err)
{
    BUFFER(request);
    record reply;
    field row = {0};
    TRY(fetch_check_names(wanted, err));
    frame_begin_request(&request, "check");
    put_question(&request, wanted);
    put_flag(&request, "at_once", true);
    TRY(connection_call_proving(c, &request, &reply, err));
    record rows = record_inner(reply, "rows");
    TRY(check_answers(rows, FIELD_RECORD, 1, err));
    record_next(&rows, &row);
    *is = record_flag(row.inner, "rotating");
    if (*is || record_flag(row.inner, "granted"))
        return STATUS_OK;
    return fail(err, STATUS_DENIED, "%s", record_text_or(row.inner, "reason", "not approved"));
}
