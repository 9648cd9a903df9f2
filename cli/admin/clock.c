#include "login/exchange.h"
#include "remote/via.h"

static status run_accept(const invocation *in, error *err)
{
    CONNECTION(service);
    FRAME(request, "clock.accept");
    record reply;
    TRY(service_open(in, &service, err));
    TRY(connection_call(&service, &request, &reply, err));
    say_notices(reply);
    return STATUS_OK;
}

COMMAND(clock_accept) = {
    .name = "clock accept",
    .group = GROUP_ADMINS,
    .summary = "tell the service that the clock is right, although it has jumped",
    .details = "For root and the service's user, without a card. Check the date first: under\n"
               "one that is ahead, approvals end and accounts lapse.",
    .example = "date -u && sudo bursar clock accept",
    .uses = USES_SERVICE,
    .run = run_accept,
};
