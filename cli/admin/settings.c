#include "login/exchange.h"

static status run_list(const invocation *in, error *err)
{
    BUFFER(request);
    frame_begin_request(&request, "settings.list");
    return exchange_list(in, NULL, &request,
                         COLUMNS({"SETTING", "name"}, {"VALUE", "value"}, {"CLAUSE", "clause"},
                                 {"MEANING", "meaning"}),
                         NULL, err);
}

COMMAND(settings_list) = {
    .name = "settings list",
    .group = GROUP_ADMINS,
    .summary = "list the vault's policy and other settings",
    .example = "bursar settings list",
    .uses = USES_LOGIN | USES_JSON,
    .run = run_list,
};

static status run_set(const invocation *in, error *err)
{
    BUFFER(request);
    frame_begin_request(&request, "settings.set");
    put_text(&request, "name", in->arguments[0]);
    put_text(&request, "value", in->arguments[1]);
    return exchange(in, NULL, &request, err);
}

COMMAND(settings_set) = {
    .name = "settings set",
    .group = GROUP_ADMINS,
    .usage = "KEY VALUE",
    .summary = "change a setting",
    .details = "A stricter value holds at once. A looser one files a request for an officer, and\n"
               "writes its id to standard output.",
    .example = "bursar settings set min_length 12\nbursar settings set site_words payroll,ledger",
    .uses = USES_LOGIN | USES_JSON,
    .least_arguments = 2,
    .most_arguments = 2,
    .run = run_set,
};
