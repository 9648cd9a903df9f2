/* What the layers around the fleet ask of it. On a vault that is in none they do nothing. */
#pragma once

#include "core/hosts/fleet.h"

/* Adds to the coming commit which hosts must hear of its changes, or on a member its rescue kit. */
status fleet_before_commit(vault *v, error *err);

/* After a person's call: warns if hosts will not hear of its changes, or cannot do what it asks. */
status fleet_after_call(call *c, size_t first_change, error *err);

/* A restored authority sends nothing until an officer has signed for the restore. */
status fleet_note_restore(call *c, vault *restored, error *err);

typedef enum { CONCERN_SILENT, CONCERN_CHAIN, CONCERN_PROBLEM } concern_kind;
typedef void (*concern_taker)(concern_kind kind, const char *host, const char *words, void *state);

/* At the authority, tells what is amiss with each host, up to a thousand things of each kind. */
status fleet_tell_concerns(vault *v, concern_taker take, void *state, error *err);
