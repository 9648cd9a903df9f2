/* A real vault in this process, with no TPM and no socket, which every input finds the same.
 * It has the secrets "open" and "closed", approval 1 for "open", and request 2 for "closed". */
#pragma once

#include "core/engine/call.h"

#define OPEN_VALUE "kQ7#vLp2$wXz9!Rb"
#define CLOSED_VALUE "Zt4%hNc8&yMf3@Gd"

typedef enum { OWNER_AND_ADMIN, OFFICER, JOB, ASKERS } asker;

/* Puts the vault back as it was made, unlocked and with both people logged in. */
vault *scratch_vault_reset(void);

/* Cheaper, for a restore: it is locked, and its own store may be in any state. */
vault *scratch_vault_locked(void);

/* For any vault. The first does what a commit would before it reaches the file, and the second then
 * undoes all since the last commit, for far less than it costs to put a file back. */
void commit_all_but_the_file(vault *which);
void abandon(vault *which);

/* Commits, locks it and unlocks it, as a restart would. */
void scratch_vault_reopen(void);

span scratch_vault_database(void); /* as it was made */
span scratch_vault_root_key(void);

/* Dispatches a request, and runs its tasks. The reply lasts until the next call.
 * Where the request has the field "sign", the signature that its "id" needs is added. */
status scratch_vault_ask(asker who, const char *name, record arguments, record *answer);
