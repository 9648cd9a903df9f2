#include "admin/answers.h"
#include "admin/tpm_options.h"
#include "login/exchange.h"

#include <signal.h>

/* Well inside the time after which the service drops a silent connection, and so locks. */
enum { HEARTBEAT_MS = 2000 };

static status watch_card(login *l, error *err)
{
    signal(SIGTSTP, SIG_IGN); /* suspended, it would not see the card go */
    card_relock(login_card(l));
    say("the vault stays unlocked until the card is pulled or this command ends");
    for (bool present = true; present;) {
        BUFFER(request);
        record reply;
        present = !card_was_removed(login_card(l), HEARTBEAT_MS);
        frame_begin_request(&request, "unlock.presence");
        put_flag(&request, "present", present);
        TRY(login_call(l, &request, &reply, err));
    }
    say("the card was pulled, and the vault is locked");
    return STATUS_OK;
}

static status run_unlock(const invocation *in, error *err)
{
    LOGIN(l);
    SECRET(request);
    record reply;
    TRY(login_prove(in, PROVE_TO_UNLOCK, &l, err));
    login_connection(l)->timeout_ms = TPM_PATIENCE_MS;
    frame_begin_request(&request, "unlock");
    put_flag(&request, "while_present", option_given(in, "while-present"));
    TRY(put_answers(&request, l, err));
    TRY(login_admit(l, &request, &reply, err));
    buffer_free(&request);

    if (record_has(reply, "waiting_for"))
        return STATUS_OK;
    if (option_given(in, "while-present"))
        return watch_card(l, err);
    say("the vault is unlocked");
    return STATUS_OK;
}

COMMAND(unlock) = {
    .name = "unlock",
    .group = GROUP_HOLDERS,
    .summary = "open a locked vault with a custodian's card",
    .details = "For a slot of two custodians, each runs it with their own card, within 15\n"
               "minutes. An expired PIN is changed on the way.",
    .example = "bursar unlock\nbursar unlock --while-present",
    .options = OPTIONS({"while-present", NULL, "stay, and lock again when the card is pulled"}),
    .uses = USES_LOGIN,
    .run = run_unlock,
};

static status run_lock(const invocation *in, error *err)
{
    FRAME(request, "lock");
    TRY(exchange(in, NULL, &request, err));
    say("the vault is locked");
    return STATUS_OK;
}

COMMAND(lock) = {
    .name = "lock",
    .group = GROUP_HOLDERS,
    .summary = "wipe the root key from memory, which stops every fetch",
    .details = "For admins, officers and custodians. The vault stays locked until `bursar\n"
               "unlock`, or until its TPM slot opens at the service's next start.",
    .example = "bursar lock",
    .uses = USES_LOGIN,
    .run = run_lock,
};
