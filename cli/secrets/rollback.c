#include "base/text.h"
#include "login/exchange.h"

static status run_rollback(const invocation *in, error *err)
{
    BUFFER(request);
    TRY(name_check(in->arguments[0], "a secret's name", err));
    frame_begin_request(&request, "rollback");
    put_text(&request, "name", in->arguments[0]);
    return exchange(in, NULL, &request, err);
}

COMMAND(rollback) = {
    .name = "rollback",
    .group = GROUP_OWNERS,
    .usage = "NAME",
    .summary = "return a secret to its previous value",
    .details = "Never to one that was compromised or released in an emergency. This changes the\n"
               "vault alone. To change the target too: bursar rotate NAME --back --hook PROGRAM",
    .example = "bursar rollback db/payroll",
    .uses = USES_LOGIN,
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run_rollback,
};
