#include "admin/tpm_options.h"
#include "frame/output.h"
#include "login/enrolment.h"
#include "remote/via.h"

static status begin_request(buffer *request, const char *operation, const invocation *in,
                            error *err)
{
    frame_begin_request(request, operation);
    put_text(request, "admin", option_value(in, "admin"));
    put_text(request, "unix_user", option_value(in, "unix-user"));
    put_text(request, "seal", option_value(in, "seal"));
    put_text(request, "profile", option_value(in, "profile"));
    put_flag(request, "allow_pin_fd", option_given(in, "allow-pin-fd"));
    return put_tpm_options(request, in, err);
}

static status check_with_service(const invocation *in, error *err)
{
    CONNECTION(service);
    BUFFER(request);
    record reply;
    TRY(service_open(in, &service, err));
    service.timeout_ms = TPM_PATIENCE_MS;
    TRY(begin_request(&request, "init.check", in, err));
    return connection_call(&service, &request, &reply, err);
}

static status make_vault(const invocation *in, login *l, record *reply, error *err)
{
    SECRET(request);
    SECRET(password);
    login_connection(l)->timeout_ms = TPM_PATIENCE_MS;
    TRY(begin_request(&request, "init", in, err));
    status result = enrolment_send(l, &request, reply, err);
    if (result == STATUS_OK || !record_flag(*reply, "owner_password_needed"))
        return result;

    TRY(ask_owner_password(in, &password, err));
    put_bytes(&request, "owner_password", buffer_span(&password));
    return enrolment_send(l, &request, reply, err);
}

static status run_init(const invocation *in, error *err)
{
    const char *admin = option_value(in, "admin"), *profile = option_value(in, "profile");
    const policy *rules = policy_profile(profile ? profile : "fdic");
    if (!admin)
        return fail(err, STATUS_USAGE, "name the first account with: --admin NAME");
    if (!rules)
        return fail(err, STATUS_USAGE, "--profile is fdic or nist");
    TRY(check_with_service(in, err));

    LOGIN(l);
    record reply = {0};
    TRY(enrolment_open_first(in, admin, rules, option_given(in, "allow-pin-fd"), &l, err));
    TRY(make_vault(in, l, &reply, err));
    say("made vault %s, with %s as admin, owner and custodian\n"
        "next add an officer with: bursar user add NAME --role isp > one-time-password\n"
        "the card of %s alone opens any copy of the vault, so then add a second person, and:\n"
        "  bursar keyslot add %s NAME    (a slot that takes both cards)\n"
        "  bursar keyslot remove 1",
        record_text_or(reply, "vault_id", ""), admin, admin, admin);
    return STATUS_OK;
}

COMMAND(init) = {
    .name = "init",
    .group = GROUP_ADMINS,
    .usage = "--admin NAME",
    .summary = "make the vault and its first account",
    .details = "Run it once, as root or the service's user. The account is admin, owner and\n"
               "custodian: its card opens the vault when the TPM cannot. It asks for the card's\n"
               "PIN, a new PIN, and the TPM's owner password if that is set and needed.",
    .example = "bursar init --admin admin1 --unix-user admin1\n"
               "bursar init --admin admin1 --unix-user admin1 --seal card",
    .options = OPTIONS({"admin", "NAME", "the first account"},
                       {"unix-user", "USER", "its Unix user; the default is the caller"},
                       {"seal", "tpm|card", "what opens the vault at start; the default is tpm"},
                       TPM_OPTIONS, {"profile", "fdic|nist", "the policy; the default is fdic"},
                       {"allow-pin-fd", NULL, "allow --pin-fd, a recorded exception to 6.a(18)"},
                       ENROLMENT_OPTIONS),
    .uses = USES_LOGIN,
    .run = run_init,
};
