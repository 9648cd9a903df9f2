/* A real vault in this process, with no TPM and no socket, which every input finds the same.
 * It has the secrets "open" and "closed", approval 1 for "open", and request 2 for "closed". */
#pragma once

#include "core/engine/call.h"

#define OPEN_VALUE "kQ7#vLp2$wXz9!Rb"
#define CLOSED_VALUE "Zt4%hNc8&yMf3@Gd"

typedef enum { OWNER_AND_ADMIN, OFFICER, JOB, ASKERS } asker;

/* Puts the vault back as it was made, unlocked and with both people logged in. */
vault *scratch_vault_reset(void);

/* Commits, locks it and unlocks it, as a restart would. */
void scratch_vault_reopen(void);

span scratch_vault_database(void); /* as it was made */
span scratch_vault_root_key(void);

/* Dispatches a request, runs its tasks and commits. The reply lasts until the next call.
 * Where the request has the field "sign", the signature that its "id" needs is added. */
status scratch_vault_ask(asker who, const char *name, record arguments, record *answer);
