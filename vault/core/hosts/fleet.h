/* What the rest of the service asks of the fleet (docs/fleet.md). On a vault that is in none, each
 * of these returns after a look at the index in memory. */
#pragma once

#include "core/call.h"

/* Recorded at the authority, with the host as subject. */
#define EVENT_HOST_SILENT "fleet.silent"
#define EVENT_HOST_CHAIN "fleet.chain"

typedef enum { FLEET_NONE, FLEET_AUTHORITY, FLEET_MEMBER } fleet_role;
fleet_role fleet_role_of(vault *v); /* FLEET_NONE while the vault is locked */

/* Fails on a member that is not admitted, has been cut off for too long, or was removed. */
status fleet_check_serving(vault *v, error *err);

/* At the authority, adds to the coming commit which hosts must hear of its changes. */
status fleet_before_commit(vault *v, error *err);

/* A restored authority sends nothing until an officer has signed for the restore. */
status fleet_note_restore(call *c, vault *restored, error *err);

typedef enum { CONCERN_SILENT, CONCERN_CHAIN, CONCERN_PROBLEM } concern_kind;
typedef void (*concern_taker)(concern_kind kind, const char *host, const char *words, void *state);

/* At the authority, tells what is amiss with each host, up to a thousand things of each kind. */
status fleet_tell_concerns(vault *v, concern_taker take, void *state, error *err);
