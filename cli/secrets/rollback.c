#include "login/exchange.h"

COMMAND(rollback) = {
    .name = "rollback",
    .group = GROUP_OWNERS,
    .usage = "NAME",
    .summary = "return a secret to its previous value",
    .details = "Never to one that was compromised or released in an emergency. This changes the\n"
               "vault alone. To change the target too: bursar rotate NAME --back --hook PROGRAM\n"
               "Fields that were changed with the value return with it, which on an approved\n"
               "secret waits for an officer. With two accounts, jobs get the other one again.",
    .example = "bursar rollback db/payroll",
    .uses = USES_LOGIN | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    EXCHANGE("rollback", {"name"}, .first_is = "a secret's name"),
};
