/* list, remove and transfer. */
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"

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
                                {"VERSION", "version"}, {"CHANGED", "changed"}, {"DUE", "due"}),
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
    TRY(name_check(in->arguments[0], "the name", err));
    TRY(name_check(in->arguments[1], "the new owner's name", err));
    FRAME(request, "transfer");
    put_text(&request, "name", in->arguments[0]);
    put_text(&request, "owner", in->arguments[1]);
    TRY(exchange(in, NULL, &request, err));
    say("%s now belongs to %s", in->arguments[0], in->arguments[1]);
    return STATUS_OK;
}

COMMAND(transfer) = {
    .name = "transfer",
    .group = GROUP_OWNERS,
    .usage = "NAME OWNER",
    .summary = "give a secret to another owner",
    .details = "For the secret's owner or an admin. Its approvals stay in force.",
    .example = "bursar transfer db/payroll payroll-team",
    .uses = USES_LOGIN,
    ARGUMENTS(2, 2),
    .run = run_transfer,
};
