/* audit list. */
#include "login/exchange.h"

static const option filters[] = {
    {"since", "WHEN", "from this date or time, or this long ago: 2h, 7d"},
    {"until", "WHEN", "up to and including this date or time"},
    {"secret", "NAME", "about this secret, account or setting"},
    {"caller", "NAME", "by this Unix user, uid or account"},
    {"outcome", "WORD", "ok, refused or failed"},
    {"event", "NAME", "such as get, login or user.add; user stands for all user.*"},
    {"host", "NAME", "made on this member of the fleet"},
    {0},
};

static status run_list(const invocation *in, error *err)
{
    FRAME(request, "audit.list");
    for (const option *filter = filters; filter->name; filter++)
        put_text(&request, filter->name, option_value(in, filter->name));
    return exchange_list(in, NULL, &request,
                         COLUMNS({"RECORD", "sequence"}, {"TIME", "time"}, {"EVENT", "event"},
                                 {"OUTCOME", "outcome"}, {"HOST", "host", .is_optional = true},
                                 {"USER", "user"}, {"ACCOUNT", "actor"}, {"ABOUT", "subject"},
                                 {"REQUEST", "request"}, {"PROGRAM", "program"},
                                 {"DETAIL", "detail"}),
                         "no record matches", err);
}

COMMAND(audit_list) = {
    .name = "audit list",
    .group = GROUP_OVERSIGHT,
    .usage = "[OPTION]...",
    .summary = "list the records of the audit trail, oldest first",
    .details = "Times and days are in UTC. A record must pass every filter that is given.",
    .example = "bursar audit list --secret db/payroll --since 7d\n"
               "bursar audit list --outcome refused --json",
    .options = filters,
    .uses = USES_LOGIN | USES_JSON,
    .run = run_list,
};
