#include "admin/answers.h"
#include "admin/tpm_options.h"
#include "login/exchange.h"
#include "remote/via.h"

#include <errno.h>
#include <stdio.h>

#define PIECE_SIZE (FRAME_LIMIT_REQUEST / 2)

static status ask(connection *service, const char *operation, record *reply, error *err)
{
    service->timeout_ms = TPM_PATIENCE_MS;
    FRAME(request, operation);
    return connection_call(service, &request, reply, err);
}

DEFINE_AUTO(FILE, fclose)

static status upload(connection *service, FILE *file, const char *path, record *reply, error *err)
{
    do {
        BUFFER(request);
        frame_begin_request(&request, "restore.upload");
        size_t opened = put_open(&request, "bytes", FIELD_BYTES);
        uint8_t *room = buffer_reserve(&request, PIECE_SIZE);
        TRY(allocated(room, err));
        buffer_grew(&request, fread(room, 1, PIECE_SIZE, file));
        if (ferror(file))
            return fail_errno(err, STATUS_USAGE, "cannot read %s", path);
        put_close(&request, opened);
        TRY(connection_call(service, &request, reply, err));
    } while (!feof(file));
    return ask(service, "restore.stage", reply, err);
}

static status restore_unlocked(const invocation *in, FILE *file, error *err)
{
    LOGIN(l);
    record reply;
    if (file && (option_given(in, "pcrs") || option_given(in, "nv-index") ||
                 option_given(in, "tpm2-public-key")))
        return fail(err, STATUS_USAGE,
                    "an unlocked vault keeps its TPM slot and counter: leave out --pcrs, "
                    "--nv-index and --tpm2-public-key");
    TRY(login_open(in, &l, err));
    if (!file)
        return exchange_with_tpm(in, l, "restore.request", err);
    TRY(upload(login_connection(l), file, in->arguments[0], &reply, err));
    say("the backup checks out; the vault serves as it is until an officer has signed");
    return print_filed_request(in, reply, err);
}

static status open_by_card(const invocation *in, error *err)
{
    LOGIN(l);
    SECRET(request);
    record reply;
    TRY(login_prove(in, PROVE_TO_UNLOCK, &l, err));
    login_connection(l)->timeout_ms = TPM_PATIENCE_MS;
    frame_begin_request(&request, "restore.open");
    TRY(put_answers(&request, l, err));
    TRY(login_admit(l, &request, &reply, err));
    return record_flag(reply, "may_ask") ? exchange_with_tpm(in, l, "restore.request", err)
                                         : STATUS_OK;
}

static status restore_locked(const invocation *in, connection *service, FILE *file, error *err)
{
    record reply;
    if (file)
        TRY(upload(service, file, in->arguments[0], &reply, err));
    status result = open_by_card(in, err);
    if (result != STATUS_OK && file)
        error_append(err, "\nthe service has the file: a custodian goes on with: bursar restore");
    return result;
}

/* Backups are root's or the service's, but the admin's card does not log in under sudo. */
static status fail_to_open(const char *path, error *err)
{
    bool is_closed = errno == EACCES;
    error_set_errno(err, "cannot read %s", path);
    if (is_closed)
        error_append(err, "\nif the vault is unlocked: sudo cat FILE | bursar restore /dev/stdin"
                          "\nif it is locked or empty: sudo bursar restore FILE");
    return STATUS_USAGE;
}

static status run_restore(const invocation *in, error *err)
{
    CONNECTION(service);
    AUTO(fclosep) FILE *file = NULL;
    record reply;
    if (in->argument_count > 0 && option_given(in, "cancel"))
        return fail(err, STATUS_USAGE, "--cancel takes no file");
    if (in->argument_count > 0 && !(file = fopen(in->arguments[0], "re")))
        return fail_to_open(in->arguments[0], err);
    TRY(service_open(in, &service, err));
    if (option_given(in, "cancel"))
        return ask(&service, "restore.cancel", &reply, err);
    TRY(ask(&service, "restore.way", &reply, err));
    return record_flag(reply, "unlocked") ? restore_unlocked(in, file, err)
                                          : restore_locked(in, &service, file, err);
}

COMMAND(restore) = {
    .name = "restore",
    .group = GROUP_ADMINS,
    .usage = "[FILE]",
    .summary = "go back to a backup, or move the vault to this TPM",
    .details = "For an admin who is a custodian. It writes the id of a request, and takes effect\n"
               "when an officer approves that. Without FILE it adopts the store that is in\n"
               "place, as after a change of mainboard. Only root or the service's user can\n"
               "bring a FILE to a locked or empty vault; the custodian then goes on without it.",
    .example = "sudo cat /var/backups/bursar/Monday.backup | bursar restore /dev/stdin\n"
               "sudo bursar restore vault.backup\nbursar restore",
    .options = OPTIONS(TPM_OPTIONS,
                       {"cancel", NULL, "drop a FILE that still waits for a custodian"}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .most_arguments = 1,
    .run = run_restore,
};
