/* For programs that work on a test's own vault through the service's code, without the service. */
#pragma once

#include "core/fleet/hooks.h"
#include "core/keys/keyslots.h"
#include "service/dispatch.h"

static inline void run_at_once(task *t)
{
    t->work(t);
    t->release(t);
}

static inline bool answer_at_once(user_question *q)
{
    user_question_answer(q);
    return true;
}

/* `tcti` may be NULL. */
static inline vault_host host_in(const char *folder, const char *tcti)
{
    return (vault_host){.folder = folder,
                        .tcti = tcti,
                        .start_task = run_at_once,
                        .start_question = answer_at_once,
                        .kinds = request_kinds,
                        .before_commit = fleet_before_commit};
}

/* Attaches it, and unlocks it by the TPM. The caller detaches *v, also after a failure. */
static inline status stopped_vault_open(const char *folder, const char *tcti, vault **v, error *why)
{
    static vault_host host;
    host = host_in(folder, tcti);
    TRY(vault_attach(&host, v, why));
    return keyslots_open_unattended(&(call){.v = *v, .who.uid = NO_CALLER}, why);
}
