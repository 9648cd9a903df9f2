#include "admin/answers.h"
#include "admin/tpm_options.h"
#include "base/clock.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "remote/via.h"

COMMAND(keyslot_list) = {
    .name = "keyslot list",
    .group = GROUP_ADMINS,
    .summary = "list what can open the vault",
    .example = "bursar keyslot list",
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("keyslot.list",
             .columns = COLUMNS({"SLOT", "slot"}, {"CUSTODIANS", "custodians"}, {"PCRS", "pcrs"},
                                {"MADE", "made"}, {"PROBLEM", "problem"}),
             "there are no keyslots"),
};

static status nominate(const invocation *in, login *l, bool *names_caller, error *err)
{
    record reply;
    FRAME(request, "keyslot.nominate");
    size_t list = put_open(&request, "custodians", FIELD_LIST);
    for (size_t i = 0; i < in->argument_count; i++)
        put_text(&request, "", in->arguments[i]);
    put_close(&request, list);
    TRY(login_call(l, &request, &reply, err));
    *names_caller = record_flag(reply, "names_caller");
    return STATUS_OK;
}

static status prove_card(const invocation *in, login *l, error *err)
{
    SECRET(request);
    record puzzle;
    FRAME(asking, "keyslot.puzzle");
    TRY(login_call(l, &asking, &puzzle, err));
    frame_begin_request(&request, "keyslot.add");
    TRY(put_answer(&request, l, puzzle, err));
    return exchange(in, l, &request, err);
}

static status run_add(const invocation *in, error *err)
{
    LOGIN(l);
    bool names_caller = true;
    TRY(login_open(in, &l, err));
    if (in->argument_count > 0)
        TRY(nominate(in, l, &names_caller, err));
    return names_caller ? prove_card(in, l, err) : STATUS_OK;
}

COMMAND(keyslot_add) = {
    .name = "keyslot add",
    .group = GROUP_ADMINS,
    .usage = "[CUSTODIAN [CUSTODIAN]]",
    .summary = "ask for a slot that one card opens, or two together",
    .details = "An admin names the custodians. Each then runs it without names, with their own\n"
               "card; an admin who was not named asks for a slot of their own that way. The\n"
               "last gets the id of a request for an officer. For a TPM slot: keyslot reseal.",
    .example = "bursar keyslot add custodian1\nbursar keyslot add custodian1 custodian2\nbursar "
               "keyslot add",
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .most_arguments = 2,
    .run = run_add,
};

static status confirm_and_send(const invocation *in, const char *question, buffer *request,
                               error *err)
{
    LOGIN(l);
    TRY(login_open(in, &l, err));
    if (question)
        TRY(prompt_confirm(in, question, err));
    login_connection(l)->timeout_ms = TPM_PATIENCE_MS;
    return exchange(in, l, request, err);
}

static status run_remove(const invocation *in, error *err)
{
    FRAME(request, "keyslot.remove");
    put_text(&request, "slot", in->arguments[0]);
    return confirm_and_send(in, "Remove it, and replace the root key?", &request, err);
}

COMMAND(keyslot_remove) = {
    .name = "keyslot remove",
    .group = GROUP_ADMINS,
    .usage = "SLOT|CUSTODIAN|SCHEME",
    .summary = "remove a slot, or all of a custodian's, and replace the root key",
    .details = "Removing a card slot marks every secret as due for rotation. The last card slot\n"
               "that works cannot be removed. A scheme, such as rsa-pkcs1, means all its slots.",
    .example =
        "bursar keyslot remove custodian1\nbursar keyslot remove 2\nbursar keyslot remove tpm",
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_remove,
};

static status run_rekey(const invocation *in, error *err)
{
    FRAME(request, "rekey");
    return confirm_and_send(in, NULL, &request, err);
}

COMMAND(rekey) = {
    .name = "rekey",
    .group = GROUP_ADMINS,
    .summary = "replace the root key",
    .details = "Every slot is wrapped anew in one commit, and then every row is encrypted anew.\n"
               "Other custodians need not be present. Fetches go on meanwhile.",
    .example = "bursar rekey",
    .uses = USES_LOGIN,
    .run = run_rekey,
};

static status run_reseal(const invocation *in, error *err)
{
    LOGIN(l);
    TRY(check_tpm_options(in, err));
    TRY(login_open(in, &l, err));
    return exchange_with_tpm(in, l, "keyslot.reseal", err);
}

COMMAND(keyslot_reseal) = {
    .name = "keyslot reseal",
    .group = GROUP_ADMINS,
    .summary = "seal the root key to the TPM's PCRs as they are now",
    .details = "After a firmware update and `bursar unlock`, this restores the unattended start.\n"
               "A seal to more PCRs or to other values also replaces the root key. Dropping a\n"
               "PCR, dropping or changing the key for PCR 11, or giving a vault its first TPM\n"
               "slot files a request for an officer.",
    .example = "bursar keyslot reseal\nbursar keyslot reseal --pcrs 0,2,7\n"
               "bursar keyslot reseal --tpm2-public-key /run/systemd/tpm2-pcr-public-key.pem",
    .options = OPTIONS(TPM_OPTIONS),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .run = run_reseal,
};

static status run_suspend(const invocation *in, error *err)
{
    bool is_for_hosts = option_given(in, "host") || option_given(in, "group");
    FRAME(request, is_for_hosts ? "fleet.suspend" : "keyslot.suspend");
    put_option_list(&request, "hosts", in, "host");
    put_option_list(&request, "groups", in, "group");
    const char *span_text = option_value(in, "for");
    if (span_text)
        TRY(duration_parse(span_text, &(int64_t){0}, err));
    put_text(&request, "for", span_text);
    return exchange(in, NULL, &request, err);
}

COMMAND(keyslot_suspend) = {
    .name = "keyslot suspend",
    .group = GROUP_ADMINS,
    .summary = "ask to let the next start open the vault whatever the PCRs are",
    .details = "Run it before a firmware or Secure Boot update. Once an officer has signed, the\n"
               "service's next start opens on this TPM, seals to the PCRs as they are then, and\n"
               "ends the suspension. So does its span, `revoke` or `withdraw`. Its beginning and\n"
               "its end each replace the root key.",
    .example = "bursar keyslot suspend\nbursar keyslot suspend --for 3d --group payroll",
    .options = OPTIONS({"for", "SPAN",
                        "how long, counted from now; the default is 24h, the most 7d"},
                       {"host", "HOST", "on this member of the fleet, instead of here", true},
                       {"group", "GROUP", "on every member of this group, instead of here", true}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .run = run_suspend,
};

static status run_counter(const invocation *in, error *err)
{
    CONNECTION(plain);
    LOGIN(l);
    record reply = {0};
    TRY(service_open(in, &plain, err));
    status result = call_with_tpm(in, &plain, "keyslot.counter", &reply, err);
    if (result == STATUS_OK || !record_flag(reply, "login_needed"))
        return result;
    TRY(login_open(in, &l, err));
    return exchange_with_tpm(in, l, "keyslot.counter", err);
}

COMMAND(keyslot_counter) = {
    .name = "keyslot counter",
    .group = GROUP_ADMINS,
    .summary = "move to a TPM counter that only this vault can advance",
    .details = "Run it once if `bursar doctor` says so. Root and the service's user need no card;\n"
               "anyone else must be an admin. It asks for the TPM's owner password if one is set.",
    .example = "sudo bursar keyslot counter",
    .options = OPTIONS({"nv-index", "INDEX", "a free index for it, such as 0x01800001"}),
    .uses = USES_LOGIN,
    .run = run_counter,
};
