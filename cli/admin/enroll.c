#include "login/enrolment.h"
#include "login/exchange.h"

static status run_enroll(const invocation *in, error *err)
{
    LOGIN(l);
    record reply;
    TRY(enrolment_open(in, in->arguments[0], &l, err));
    FRAME(request, "enroll");
    TRY(enrolment_send(l, &request, &reply, err));
    return print_filed_request(in, reply, err);
}

COMMAND(enroll) = {
    .name = "enroll",
    .group = GROUP_HOLDERS,
    .usage = "NAME",
    .summary = "bind your card to your account, and choose its PIN",
    .details = "Asks for the one-time password from your admin, the card's PIN and a new PIN.\n"
               "A blank token gets its keys here. For any officer but the first, this files a\n"
               "request for another officer, and writes its id. With --keep-pin it asks for no\n"
               "new PIN.",
    .example = "bursar enroll officer1",
    .options = OPTIONS({"keep-pin", NULL, "leave the PIN to the card's issuer, if it manages PINs"},
                       ENROLMENT_OPTIONS),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_enroll,
};
