#include "base/text.h"
#include "login/exchange.h"

static status put_team(const invocation *in, buffer *request, error *err)
{
    if (in->argument_count == 0)
        return STATUS_OK;
    const char *name = in->arguments[0] + (in->arguments[0][0] == '@');
    TRY(name_check(name, "the team's name", err));
    put_text(request, "team", phrase_of("@%s", name).text);
    return STATUS_OK;
}

static status run_set(const invocation *in, error *err)
{
    if (!option_given(in, "add") && !option_given(in, "remove"))
        return fail(err, STATUS_USAGE,
                    "name accounts with --add or --remove\nto see the teams: bursar team list");
    FRAME(request, "team.set");
    TRY(put_team(in, &request, err));
    put_option_list(&request, "add", in, "add");
    put_option_list(&request, "remove", in, "remove");
    return exchange(in, NULL, &request, err);
}

COMMAND(team_set) = {
    .name = "team set",
    .group = GROUP_ADMINS,
    .usage = "TEAM [--add ACCOUNT]... [--remove ACCOUNT]...",
    .summary = "change who is in a team",
    .details = "For an admin. Each owner in a team looks after the secrets that were transferred\n"
               "to @TEAM. No officer in it approves a request of another member.",
    .example = "bursar team set payroll --add owner1 --add owner2\n"
               "bursar transfer --all-of owner1 @payroll",
    .options = OPTIONS({"add", "ACCOUNT", "put this account into the team", true},
                       {"remove", "ACCOUNT", "take this account out", true}),
    .uses = USES_LOGIN,
    ARGUMENTS(1, 1),
    .run = run_set,
};

static status run_list(const invocation *in, error *err)
{
    FRAME(request, "team.list");
    TRY(put_team(in, &request, err));
    return exchange_list(
        in, NULL, &request, COLUMNS({"ACCOUNT", "account"}, {"TEAM", "team"}, {"JOINED", "joined"}),
        "nobody; an admin makes a team with: bursar team set TEAM --add ACCOUNT", err);
}

COMMAND(team_list) = {
    .name = "team list",
    .group = GROUP_ADMINS,
    .usage = "[TEAM]",
    .summary = "list who is in which team",
    .example = "bursar team list payroll",
    .uses = USES_LOGIN | USES_JSON,
    .most_arguments = 1,
    .run = run_list,
};
