/* A restore is a rollback that an officer signs (docs/reference/backup.md).
 *
 * Over an unlocked vault, the backup waits aside, and the vault's own officers decide. Otherwise
 * only the backup knows who the officers are. It is then unlocked as a pending restore, in which
 * people can log in and no value is released. */
#pragma once

#include "core/engine/restore_state.h"

/* Files the request to replace an unlocked vault with the staged backup. */
status restore_ask_to_replace(call *c, error *err);
