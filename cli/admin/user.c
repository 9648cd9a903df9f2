#include "base/text.h"
#include "login/enrolment.h"
#include "login/exchange.h"

static status begin_about_account(const invocation *in, const char *operation, buffer *request,
                                  error *err)
{
    TRY(name_check(in->arguments[0], "the account's name", err));
    frame_begin_request(request, operation);
    put_text(request, "account", in->arguments[0]);
    return STATUS_OK;
}

static status invite(const invocation *in, buffer *request, error *err)
{
    LOGIN(l);
    SECRET(password);
    record reply;
    TRY(invitation_check_output(err));
    TRY(login_open(in, &l, err));
    TRY(invitation_add(request, &password, err));
    TRY(login_call(l, request, &reply, err));
    return invitation_print(&password, err);
}

static status run_add(const invocation *in, error *err)
{
    SECRET(request);
    if (!option_given(in, "role"))
        return fail(err, STATUS_USAGE, "--role is missing: owner, isp, ism, admin or auditor");
    TRY(begin_about_account(in, "user.add", &request, err));
    put_text(&request, "roles", option_value(in, "role"));
    put_text(&request, "unix_user", option_value(in, "unix-user"));
    return invite(in, &request, err);
}

COMMAND(user_add) = {
    .name = "user add",
    .group = GROUP_ADMINS,
    .usage = "NAME --role ROLE[,ROLE]",
    .summary = "make an account, and write its one-time password",
    .details = "The password goes to stdout, which must not be a terminal. Its holder needs it\n"
               "once, for `bursar enroll`. The roles admin and isp exclude each other.",
    .example = "bursar user add officer1 --role isp > password.txt",
    .options = OPTIONS({"role", "ROLE[,ROLE]", "owner, isp (an officer), ism, admin or auditor"},
                       {"unix-user", "USER", "the only Unix user who may log in; default NAME"}),
    .uses = USES_LOGIN,
    ARGUMENTS(1, 1),
    .run = run_add,
};

static status run_reset(const invocation *in, error *err)
{
    SECRET(request);
    TRY(begin_about_account(in, "user.reset", &request, err));
    return invite(in, &request, err);
}

COMMAND(user_reset) = {
    .name = "user reset",
    .group = GROUP_ADMINS,
    .usage = "NAME",
    .summary = "write a new one-time password, for a disabled account or a new card",
    .details = "The account cannot log in until its holder has run `bursar enroll` again, with\n"
               "the same card or another. An officer's new card needs another officer's\n"
               "signature.",
    .example = "bursar user reset officer1 > password.txt",
    .uses = USES_LOGIN,
    ARGUMENTS(1, 1),
    .run = run_reset,
};

COMMAND(user_list) = {
    .name = "user list",
    .group = GROUP_ADMINS,
    .summary = "list the accounts, with their roles and states",
    .details = "For admins, officers and security managers. --json adds each key's fingerprint,\n"
               "the failed logins, and why a card cannot meet the whole policy.",
    .example = "bursar user list",
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("user.list",
             .columns = COLUMNS({"NAME", "name"}, {"ROLES", "roles"}, {"UNIX USER", "unix_user"},
                                {"STATE", "state"}, {"BY", "disabled_by"},
                                {"LAST LOGIN", "last_login"}, {"PIN EXPIRES", "pin_expires"},
                                {"CERTIFICATE EXPIRES", "certificate_expires", true}),
             "there are no accounts"),
};

COMMAND(user_disable) = {
    .name = "user disable",
    .group = GROUP_ADMINS,
    .usage = "NAME",
    .summary = "disable the account of someone who moves or leaves",
    .details = "Also suspends the approvals of jobs that run as their Unix user, unless an\n"
               "active account shares it, and lists what they own, requested and approved.",
    .example = "bursar user disable owner1",
    .uses = USES_LOGIN | USES_JSON,
    ARGUMENTS(1, 1),
    EXCHANGE("user.disable", {"account"}, .first_is = "the account's name",
             .columns = COLUMNS({"RELATION", "relation"}, {"REQUEST", "request"},
                                {"SUBJECT", "subject"}),
             "the account owns no secret, and has no part in any open request or approval"),
};

COMMAND(user_remove) = {
    .name = "user remove",
    .group = GROUP_ADMINS,
    .usage = "NAME",
    .summary = "disable and delete an account that owns no secret and no keyslot",
    .details = "The audit trail and the approvals that it signed stay.",
    .example = "bursar user remove owner1",
    .uses = USES_LOGIN,
    ARGUMENTS(1, 1),
    EXCHANGE("user.remove", {"account"}, .first_is = "the account's name"),
};
