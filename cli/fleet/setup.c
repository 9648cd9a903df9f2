/* fleet init, join, courier and trust: what is run once on each machine. */
#include "admin/tpm_options.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "fleet/database.h"
#include "login/exchange.h"
#include "remote/via.h"

#include <inttypes.h>
#include <stdio.h>

#define START_COURIER "systemctl enable --now bursar-courier"

static status print_fingerprint(const invocation *in, const char *key, error *err)
{
    BUFFER(result);
    if (!option_given(in, "json")) {
        print_line("%s", key);
        return STATUS_OK;
    }
    put_text(&result, "fingerprint", key);
    return print_json(record_of(&result), err);
}

static status run_init(const invocation *in, error *err)
{
    LOGIN(admin);
    SECRET(settings);
    SECRET(request);
    BUFFER(found);
    record reply;
    TRY(database_settings_read(in, &settings, err));
    TRY(login_open(in, &admin, err));
    put_flag(&settings, "create", true);
    TRY(database_probe(in, &settings, &found, err));
    database_warn_if_unverified(record_of(&found));

    frame_begin_request(&request, "fleet.init");
    buffer_add(&request, buffer_span(&settings));
    put_text(&request, "role", record_text(record_of(&found), "role"));
    put_bytes(&request, "charter", record_bytes(record_of(&found), "charter"));
    TRY(login_call(admin, &request, &reply, err));
    put_bytes(&settings, "charter", record_bytes(reply, "charter"));
    TRY(database_probe(in, &settings, &found, err));
    say("this vault is the fleet's authority; hosts join with its fingerprint\n"
        "start or restart its courier: " START_COURIER);
    return print_fingerprint(in, record_text_or(reply, "fingerprint", ""), err);
}

COMMAND(fleet_init) = {
    .name = "fleet init",
    .group = GROUP_FLEET,
    .usage = "--database CONNINFO [--password]",
    .summary = "make this vault the authority of a fleet of hosts",
    .details = "For an admin. Makes the fleet's tables in PostgreSQL, seals the way to them, and\n"
               "writes the authority's fingerprint. TLS is verified unless sslmode says\n"
               "otherwise. Run it again to change the database or its password.",
    .example = "bursar fleet init --password --database \\\n"
               "  'host=db1,db2 dbname=bursar user=authority sslrootcert=/etc/bursar/ca.pem'",
    .options = OPTIONS(DATABASE_OPTIONS),
    .uses = USES_LOGIN | USES_JSON,
    .run = run_init,
};

static status send_join(const invocation *in, connection *service, const buffer *fields,
                        record *reply, error *err)
{
    SECRET(request);
    SECRET(password);
    frame_begin_request(&request, "fleet.join");
    buffer_add(&request, buffer_span(fields));
    put_text(&request, "authority", option_value(in, "authority"));
    put_flag(&request, "replace", option_given(in, "replace"));
    TRY(put_tpm_options(&request, in, err));
    status result = connection_call(service, &request, reply, err);
    if (result == STATUS_OK || !record_flag(*reply, "owner_password_needed"))
        return result;
    TRY(ask_owner_password(in, &password, err));
    put_bytes(&request, "owner_password", buffer_span(&password));
    return connection_call(service, &request, reply, err);
}

static status run_join(const invocation *in, error *err)
{
    CONNECTION(service);
    SECRET(fields);
    BUFFER(answer);
    record reply;
    if (!option_given(in, "authority"))
        return fail(err, STATUS_USAGE,
                    "pin the authority's key with: --authority FINGERPRINT\n"
                    "`bursar fleet status` at the authority shows it");
    TRY(database_settings_read(in, &fields, err));
    TRY(database_probe(in, &fields, &answer, err));
    record found = record_of(&answer);
    database_warn_if_unverified(found);
    if (record_bytes(found, "charter").size == 0)
        return fail(
            err, STATUS_USAGE,
            "that database serves no fleet\nfirst run, at the authority: bursar fleet init");
    put_text(&fields, "host", record_text(found, "role"));
    put_bytes(&fields, "charter", record_bytes(found, "charter"));
    TRY(buffer_check(&fields, err));

    TRY(service_open(in, &service, err));
    service.timeout_ms = TPM_PATIENCE_MS;
    TRY(send_join(in, &service, &fields, &reply, err));
    if (record_has(reply, "aside"))
        say("the former store, with any records that it had not sent, is kept as %s",
            record_text_or(reply, "aside", ""));
    if (option_given(in, "replace"))
        say("this machine asks for the place of host %s once its courier runs: " START_COURIER "\n"
            "an officer then compares this fingerprint, and approves the request",
            record_text_or(found, "role", ""));
    else if (record_flag(reply, "again"))
        say("the way to the database is changed; restart the courier");
    else
        say("this host asks to join as %s once its courier runs: " START_COURIER "\n"
            "an officer then compares this fingerprint, and approves the request",
            record_text_or(found, "role", ""));
    return print_fingerprint(in, record_text_or(reply, "fingerprint", ""), err);
}

COMMAND(fleet_join) = {
    .name = "fleet join",
    .group = GROUP_FLEET,
    .usage = "--authority FINGERPRINT --database CONNINFO [--password] [--replace]",
    .summary = "make this host a member of a fleet",
    .details = "Run it as root or the service's user, in place of `bursar init`. It makes a vault\n"
               "that only this host's TPM opens, and writes the host's fingerprint. The host's\n"
               "name is that of its database role. Run it again to change the database or its\n"
               "password.",
    .example = "bursar fleet join --authority 5f0c...293a --password --database \\\n"
               "  'host=db1,db2 dbname=bursar user=pay01 sslrootcert=/etc/bursar/ca.pem'",
    .options = OPTIONS({"authority", "FINGERPRINT", "the authority's key, which the host pins"},
                       {"replace", NULL,
                        "take the place of the host of this name, as after a new mainboard"},
                       DATABASE_OPTIONS, TPM_OPTIONS),
    .uses = USES_SERVICE | USES_VIA | USES_JSON,
    .run = run_join,
};

static status run_courier(const invocation *in, error *err)
{
    BUFFER(path);
    int64_t every = 0;
    char seconds[24];
    if (option_given(in, "every")) {
        TRY(duration_parse(option_value(in, "every"), &every, err));
        if (every < 1 || every > 5 * MINUTE)
            return fail(err, STATUS_USAGE, "--every lies between 1s and 5m");
    }
    snprintf(seconds, sizeof seconds, "%" PRId64, every);
    TRY(installed_path(COURIER_PROGRAM, &path, err));
    execl(buffer_text(&path), "bursar-courier", "carry",
          connection_path(option_value(in, "socket")), seconds, (char *)NULL);
    return fail_errno(err, STATUS_FAILED, "cannot run %s", buffer_text(&path));
}

COMMAND(fleet_courier) = {
    .name = "fleet courier",
    .group = GROUP_FLEET,
    .usage = "[--every SPAN]",
    .summary = "carry the fleet's messages between this service and PostgreSQL",
    .details = "Stays in the foreground, outlasts any outage, and ends on SIGTERM. The unit\n"
               "bursar-courier runs it, on the authority and on each member.",
    .example = "bursar fleet courier\nbursar fleet courier --every 60s",
    .options = OPTIONS({"every", "SPAN", "on a member: connect this often, instead of staying"}),
    .uses = USES_SERVICE,
    .run = run_courier,
};

static status run_trust(const invocation *in, error *err)
{
    CONNECTION(service);
    record reply;
    FRAME(request, "fleet.trust");
    put_text(&request, "fingerprint", in->arguments[0]);
    TRY(service_open(in, &service, err));
    TRY(connection_call(&service, &request, &reply, err));
    say("this host now takes approvals that are signed with that key");
    return STATUS_OK;
}

COMMAND(fleet_trust) = {
    .name = "fleet trust",
    .group = GROUP_FLEET,
    .usage = "FINGERPRINT",
    .summary = "have this member trust an officer whom a recovery appointed",
    .details = "Run it as root or the service's user. A member learns of every other new officer\n"
               "by itself, from the signature of an earlier one.",
    .example = "bursar fleet trust 9b41...07ce",
    .uses = USES_SERVICE | USES_VIA,
    ARGUMENTS(1, 1),
    .run = run_trust,
};
