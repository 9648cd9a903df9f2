#include "client/fetch.h"

#include "base/text.h"

status fetch_check_names(const fetch *wanted, error *err)
{
    if (wanted->count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "more than the limit of %zu secrets are named at once",
                    LIMIT_NAMES_AT_ONCE);
    for (size_t i = 0; i < wanted->count; i++)
        TRY(name_check(wanted->names[i], "secret's name", err));
    return STATUS_OK;
}

static void put_question(buffer *request, const fetch *wanted)
{
    static const char *const subjects[] = {
        [FOR_SELF] = NULL, [FOR_INVOKER] = "invoker", [FOR_EXEC] = "exec"};
    size_t names = put_open(request, "names", FIELD_LIST);
    for (size_t i = 0; i < wanted->count; i++)
        put_text(request, "", wanted->names[i]);
    put_close(request, names);
    put_text(request, "on_behalf", subjects[wanted->subject]);
    if (wanted->subject == FOR_EXEC)
        put_int(request, "exec_fd", wanted->exec_fd);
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
