#include "client/connection.h"
#include "frame/output.h"

static status run_status(const invocation *in, error *err)
{
    CONNECTION(service);
    BUFFER(request);
    record reply;
    TRY(connection_open(&service, option_value(in, "socket"), err));
    frame_begin_request(&request, "status");
    TRY(connection_call(&service, &request, &reply, err));

    record vault = record_inner(reply, "vault");
    TRY(print_details(in, vault, err));
    say_notices(reply);
    return record_flag(vault, "serving") ? STATUS_OK : STATUS_UNAVAILABLE;
}

COMMAND(status) = {
    .name = "status",
    .group = GROUP_JOBS,
    .summary = "say whether fetches can be served, and why not",
    .example = "bursar status --json",
    .uses = USES_SERVICE | USES_JSON,
    .run = run_status,
};
