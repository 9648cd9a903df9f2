#include "login/exchange.h"

COMMAND(settings_list) = {
    .name = "settings list",
    .group = GROUP_ADMINS,
    .summary = "list the vault's policy and other settings",
    .example = "bursar settings list",
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("settings.list", .columns = COLUMNS({"SETTING", "name"}, {"VALUE", "value"},
                                                 {"CLAUSE", "clause"}, {"MEANING", "meaning"})),
};

COMMAND(settings_set) = {
    .name = "settings set",
    .group = GROUP_ADMINS,
    .usage = "KEY VALUE",
    .summary = "change a setting",
    .details = "A stricter value holds at once. A looser one files a request for an officer, and\n"
               "writes its id to standard output.",
    .example = "bursar settings set min_length 12\nbursar settings set site_words payroll,ledger",
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(2, 2),
    EXCHANGE("settings.set", .arguments = {"name", "value"}),
};
