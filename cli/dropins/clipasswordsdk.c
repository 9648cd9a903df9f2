/* Stands in for the command of CyberArk's Credential Provider. Its callers take anything on stderr
 * for a failure, so the service's warnings are left to the journal. */
#include "base/clock.h"
#include "base/text.h"
#include "dropins/cyberark_request.h"
#include "dropins/dropin.h"

#include <stdio.h>

#define ABSENT_PROPERTY "<na>"
#define CHANGE_CODE "APPAP282E"

static status ask_whether_changing(const char *name, int64_t ends_at, bool *is, error *err)
{
    CONNECTION(service);
    TRY(connection_open_until(&service, NULL, ends_at, err));
    return fetch_is_rotating(&service, &(fetch){&name, 1, FOR_INVOKER}, is, err);
}

static status write_outputs(const cyberark_request *request, const span *values, bool is_changing,
                            error *err)
{
    SECRET(line);
    for (size_t i = 0; i < request->count; i++) {
        buffer_add_text(&line, i > 0 ? request->separator : "");
        span text =
            request->outputs[i][0] ? *values++ : span_of_text(is_changing ? "true" : "false");
        buffer_add(&line, text.size > 0 ? text : span_of_text(ABSENT_PROPERTY));
    }
    TRY(buffer_check(&line, err));
    return dropin_write(buffer_span(&line), "\n", err);
}

static status run_clipasswordsdk(char **arguments, error *err)
{
    ANSWER(got);
    cyberark_request request;
    const char *names[MOST_OUTPUTS];
    span values[MOST_OUTPUTS] = {0};
    bool is_changing = false;
    TRY(cyberark_request_read(arguments, &request, err));
    fetch wanted = {names, .fields_optional = true, .application = request.application,
                    .reason = request.reason,
                    .ends_at = request.timeout ? clock_monotonic_ms() + request.timeout * 1000 : 0};
    for (size_t i = 0; i < request.count; i++)
        if (request.outputs[i][0])
            names[wanted.count++] = request.outputs[i];

    /* A fetch waits for a rotation to end, so what it gives is never in the middle of a change. */
    if (wanted.count == 0 || request.fails_during_change) {
        status result = ask_whether_changing(request.secret, wanted.ends_at, &is_changing, err);
        if (result != STATUS_DENIED || wanted.count == 0) /* or the fetch records the refusal */
            TRY(result);
    }
    if (is_changing && request.fails_during_change)
        return fail(err, STATUS_UNAVAILABLE, CHANGE_CODE " the password %s is being changed",
                    request.secret);
    if (wanted.count > 0)
        TRY(dropin_fetch(wanted, &got, values, err));
    return write_outputs(&request, values, is_changing, err);
}

/* Scripts look for CyberArk's codes at the start of the message. */
static int report_with_code(status failure, const error *err)
{
    BUFFER(shown);
    span message = span_of_text(err->text);
    const char *code = text_has_at(message, 0, CHANGE_CODE) ? ""
                       : failure == STATUS_USAGE            ? "APPAP081E "
                       : failure == STATUS_DENIED           ? "APPAP004E "
                                                            : "APPAP007E ";
    text_display(&shown, message, true);
    fprintf(stderr, "%s%s\n", code, buffer_text(&shown));
    return (int)failure;
}

const dropin dropin_clipasswordsdk = {"clipasswordsdk", run_clipasswordsdk, report_with_code};
