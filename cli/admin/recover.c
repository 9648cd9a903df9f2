#include "admin/answers.h"
#include "admin/tpm_options.h"
#include "login/enrolment.h"
#include "login/exchange.h"

static status cancel(const invocation *in, const char *name, error *err)
{
    FRAME(request, "recover.cancel");
    put_text(&request, "name", name);
    return exchange(in, NULL, &request, err);
}

static status recover(const invocation *in, const char *name, error *err)
{
    LOGIN(l);
    SECRET(request);
    SECRET(password);
    record reply;
    if (name)
        TRY(invitation_check_output(err));
    TRY(login_prove(in, PROVE_TO_RECOVER, &l, err));
    login_connection(l)->timeout_ms = TPM_PATIENCE_MS;

    frame_begin_request(&request, "recover");
    put_text(&request, "name", name);
    put_text(&request, "roles", option_value(in, "role"));
    put_text(&request, "unix_user", option_value(in, "unix-user"));
    if (name)
        TRY(invitation_add(&request, &password, err));
    TRY(put_answers(&request, l, err));
    TRY(login_call(l, &request, &reply, err));
    return record_flag(reply, "invited") ? invitation_print(&password, err) : STATUS_OK;
}

static status run_recover(const invocation *in, error *err)
{
    const char *name = in->argument_count > 0 ? in->arguments[0] : NULL;
    bool cancels = option_given(in, "cancel");
    bool describes = option_given(in, "role") || option_given(in, "unix-user");
    if (!name && (cancels || describes))
        return fail(err, STATUS_USAGE, "name the account");
    if (cancels && describes)
        return fail(err, STATUS_USAGE, "--cancel takes only the account's name");
    return cancels ? cancel(in, name, err) : recover(in, name, err);
}

COMMAND(recover) = {
    .name = "recover",
    .group = GROUP_ADMINS,
    .usage = "[NAME]",
    .summary = "get back in when the only admin or officer cannot log in",
    .details = "Run it as root or the service's user, with a custodian's card. Without a name it\n"
               "revives that custodian's own account. With one it writes a one-time password\n"
               "with which that admin or officer enrols a card. An officer appointed this way\n"
               "waits three days. It releases no value, and a locked vault stays locked.",
    .example = "bursar recover\n"
               "bursar recover admin1 > one-time-password\n"
               "bursar recover officer2 --role isp > one-time-password\n"
               "bursar recover --cancel officer2",
    .options = OPTIONS({"role", "ROLE[,ROLE]", "make a new account with these roles"},
                       {"unix-user", "USER", "the new account's Unix user; the default is NAME"},
                       {"cancel", NULL, "as an officer, stop an appointment that is waiting"}),
    .uses = USES_LOGIN,
    .most_arguments = 1,
    .run = run_recover,
};
