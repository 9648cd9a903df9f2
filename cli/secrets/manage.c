/* list, remove and transfer. */
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"

#include <inttypes.h>

COMMAND(list) = {
    .name = "list",
    .group = GROUP_OWNERS,
    .usage = "[PREFIX]",
    .summary = "list the secrets, never their values",
    .example = "bursar list db/ --json",
    .uses = USES_LOGIN | USES_JSON,
    .most_arguments = 1,
    EXCHANGE("list", .arguments = {"prefix"},
             .columns = COLUMNS({"NAME", "name"}, {"KIND", "kind"}, {"OWNER", "owner"},
                                {"VERSION", "version"}, {"CHANGED", "changed"}, {"DUE", "due"},
                                {"ROTATION", "rotation", true}, {"VERIFIED", "verified", true},
                                {"DRIFTED", "drifted", true},
                                {"STANDBY DRIFTED", "standby_drifted", true},
                                {"STANDBY", "standby", true}, {"FIELDS", "fields", true}),
             "no secrets; store one with: bursar put NAME"),
};

static status run_remove(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(question);
    const char *name = in->arguments[0];
    TRY(name_check(name, "the name", err));
    TRY(login_open(in, &l, err));
    buffer_printf(&question, "Remove %s for good? Its jobs will be refused.", name);
    TRY(prompt_confirm(in, buffer_text(&question), err));
    FRAME(request, "remove");
    put_text(&request, "name", name);
    TRY(exchange(in, l, &request, err));
    say("removed %s", name);
    return STATUS_OK;
}

COMMAND(remove) = {
    .name = "remove",
    .group = GROUP_OWNERS,
    .usage = "NAME",
    .summary = "delete one of your secrets",
    .details = "Its approvals do not pass to a new secret that takes the name.",
    .example = "bursar remove db/old-ledger",
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_remove,
};

static status run_transfer(const invocation *in, error *err)
{
    LOGIN(l);
    record reply;
    size_t count = in->argument_count - 1;
    const char *heir = in->arguments[count];
    if ((count > 0) == option_given(in, "all-of"))
        return fail(err, STATUS_USAGE,
                    "name the secrets or give --all-of, and then the new owner\n"
                    "see: bursar transfer --help");
    TRY(name_check(heir + (heir[0] == '@'), "the new owner's name", err));
    FRAME(request, "transfer");
    put_text(&request, "name", count == 1 ? in->arguments[0] : NULL);
    size_t names = put_open(&request, "names", FIELD_LIST);
    for (size_t i = 0; i < count; i++) {
        TRY(name_check(in->arguments[i], "the name", err));
        put_text(&request, "", count > 1 ? in->arguments[i] : NULL);
    }
    put_close(&request, names);
    put_text(&request, "all_of", option_value(in, "all-of"));
    put_text(&request, "owner", heir);
    TRY(login_open(in, &l, err));
    TRY(login_call(l, &request, &reply, err));
    int64_t moved = record_int(reply, "count", 1);
    if (count == 1)
        say("%s now belongs to %s", in->arguments[0], heir);
    else
        say("%" PRId64 " %s to %s", moved, moved == 1 ? "secret now belongs" : "secrets now belong",
            heir);
    return STATUS_OK;
}

COMMAND(transfer) = {
    .name = "transfer",
    .group = GROUP_OWNERS,
    .usage = "NAME... OWNER | --all-of FORMER OWNER",
    .summary = "give secrets to another owner, or to a team",
    .details = "For their owner or an admin. A team is written @TEAM. Approvals stay in force.\n"
               "If one secret cannot be moved, none is.",
    .example =
        "bursar transfer db/payroll sftp/bank @payroll\nbursar transfer --all-of owner1 owner2",
    .options = OPTIONS({"all-of", "FORMER", "every secret of this account or team"}),
    .uses = USES_LOGIN,
    ARGUMENTS(1, ANY_NUMBER),
    .run = run_transfer,
};
