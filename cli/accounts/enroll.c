#include "frame/output.h"
#include "people/enrolment.h"

#include <inttypes.h>

static status print_request(const invocation *in, int64_t id, error *err)
{
    BUFFER(result);
    say("another officer must check the key with you, then run: bursar approve %" PRId64, id);
    put_int(&result, "request", id);
    if (option_given(in, "json"))
        return print_json(record_of(&result), err);
    print_line("%" PRId64, id);
    return STATUS_OK;
}

static status run_enroll(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(request);
    record reply;
    TRY(enrolment_open(in, in->arguments[0], &l, err));
    frame_begin_request(&request, "enroll");
    TRY(enrolment_send(l, &request, &reply, err));
    int64_t id = record_int(reply, "request", 0);
    return id ? print_request(in, id, err) : STATUS_OK;
}

COMMAND(enroll) = {
    .name = "enroll",
    .group = GROUP_HOLDERS,
    .usage = "NAME",
    .summary = "bind your card to your account, and choose its PIN",
    .details = "Asks for the one-time password from your admin, the card's PIN and a new PIN.\n"
               "A blank token gets its keys here. For any officer but the first, this files a\n"
               "request for another officer, and writes its id.",
    .example = "bursar enroll olga",
    .options = OPTIONS(ENROLMENT_OPTIONS),
    .uses = USES_LOGIN | USES_JSON,
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run_enroll,
};
