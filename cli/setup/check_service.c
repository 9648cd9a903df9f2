/* The service: its configuration, its socket and the state of its vault. */
#include "base/text.h"
#include "evidence/report.h"
#include "remote/via.h"
#include "setup/checkup.h"

#include <pwd.h>
#include <sys/stat.h>

static void check_configuration(checkup *c)
{
    const char *file = option_value(c->in, "config");
    const char *arguments[] = {file ? "--config" : NULL, file, NULL};
    error err;
    if (config_read((char **)arguments, &c->settings, &err) == STATUS_OK &&
        report_format_named(c->settings.report_format, &(report_format){0}, &err) == STATUS_OK)
        report(c, "config", FINE, "the service's configuration can be used");
    else
        report(c, "config", PROBLEM,
               "%s\nthe service does not start until this is mended: see bursard.conf(5)",
               err.text);
}

static void override(char **setting, const char *value)
{
    if (!value)
        return;
    free(*setting);
    *setting = strdup(value);
}

static status ask(connection *service, const char *operation, record *reply, error *err)
{
    FRAME(request, operation);
    return connection_call(service, &request, reply, err);
}

static status learn_setup(checkup *c, connection *service, error *err)
{
    record setup;
    TRY(service_open(c->in, service, err));
    TRY(ask(service, "setup", &setup, err));
    override(&c->settings.state, record_text(setup, "state"));
    override(&c->settings.tcti, record_text(setup, "tcti"));
    c->service_uid = (uid_t)record_int(setup, "uid", UNKNOWN_USER);
    c->service_inspects_others = record_flag(setup, "inspects_others");
    c->service_answers = true;
    return STATUS_OK;
}

static void report_silence(checkup *c, const char *path, const error *cause)
{
    const char *configured = c->settings.socket;
    int first_line = (int)strcspn(cause->text, "\n");
    if (configured && !text_equal(configured, path) && !text_equal(configured, DEFAULT_SOCKET))
        report(c, "socket", PROBLEM, "%.*s\nthe configuration says %s: set BURSAR_SOCKET to that",
               first_line, cause->text, configured);
    else
        report(c, "socket", PROBLEM,
               "%.*s\nsudo systemctl restart bursard\nif that fails: sudo journalctl -u bursard",
               first_line, cause->text);
}

static void check_socket_mode(checkup *c, const char *path)
{
    struct stat facts;
    if (stat(path, &facts) == 0 && !(facts.st_mode & S_IWOTH))
        report(c, "socket", WARNING, "not every user's jobs may connect\nchmod 666 %s", path);
    else
        report(c, "socket", FINE, "the service answers at %s", path);
}

static void check_vault(checkup *c, connection *service)
{
    record reply;
    field notice;
    error err;
    if (ask(service, "status", &reply, &err) != STATUS_OK) {
        report(c, "vault", PROBLEM, "%s\nsudo journalctl -u bursard", err.text);
        return;
    }
    record vault = record_inner(reply, "vault");
    const char *state = record_text_or(vault, "state", "unknown");
    const char *reason = record_text_or(vault, "reason", "");
    c->service_is_in_fips = record_flag(vault, "fips");
    if (text_equal(state, "unlocked"))
        report(c, "vault", FINE, "%s", reason);
    else if (text_equal(state, "uninitialized"))
        report(c, "vault", WARNING,
               "there is no vault yet\nsudo bursar init --admin NAME --unix-user USER");
    else if (text_equal(state, "locked"))
        report(c, "vault", PROBLEM, "it is locked: %s\n%s", reason,
               record_text_or(vault, "rescue", "a custodian runs: bursar unlock"));
    else if (record_flag(vault, "fleet_halted") && record_flag(vault, "serving"))
        report(c, "vault", PROBLEM, "%s\nan admin runs: bursar fleet resume", reason);
    else
        report(c, "vault", record_flag(vault, "serving") ? WARNING : PROBLEM,
               "it is %s: %s\nremove the cause; reference/service.md in the manual explains each",
               state, reason);
    for (record rest = record_inner(reply, "notices"); record_next(&rest, &notice);)
        if (notice.text)
            report(c, "vault", WARNING, "%s%s", notice.text,
                   strchr(notice.text, '\n') ? "" : "\ntell an admin or an officer");
    if (!via_host(c->in) && !text_equal(record_text(vault, "version"), BURSAR_VERSION))
        report(c, "vault", WARNING,
               "the service is not version " BURSAR_VERSION "\nsudo systemctl restart bursard");
}

void check_service(checkup *c)
{
    CONNECTION(service);
    error err;
    const char *path = connection_path(option_value(c->in, "socket"));
    check_configuration(c);
    if (learn_setup(c, &service, &err) == STATUS_OK) {
        check_socket_mode(c, path);
        check_vault(c, &service);
        check_keys(c, &service);
    } else {
        const struct passwd *user =
            text_equal(path, DEFAULT_SOCKET) ? getpwnam(SERVICE_USER) : NULL;
        c->service_uid = user ? user->pw_uid : UNKNOWN_USER;
        report_silence(c, path, &err);
    }
    override(&c->settings.state, option_value(c->in, "state"));
    override(&c->settings.tcti, option_value(c->in, "tcti"));
}

void check_service_afar(checkup *c)
{
    CONNECTION(service);
    error err;
    const char *host = via_host(c->in);
    if (service_open(c->in, &service, &err) == STATUS_OK) {
        report(c, "via", FINE, "the service on %s answers through ssh", host);
        check_vault(c, &service);
    } else {
        report(c, "via", PROBLEM, "%s", err.text);
    }
    report(c, "host", SKIPPED,
           "the TPM, files and clock of %s are not checked from here\nssh -t %s sudo bursar doctor",
           host, host);
}
