/* The audit trail: each record's MAC covers the record and the MAC before it, and the store's head
 * covers the last. Handlers record through call.h. */
#pragma once

#include "core/vault.h"
#include "store/trail.h"

/* Ends the detail of a record that was kept unauthenticated until the next unlock. */
#define AUDIT_WHILE_LOCKED "(noted while locked)"

status audit_new(vault *v, error *err);
void audit_free(vault *v);

status audit_create_key(vault *v, error *err);
status audit_unlock(vault *v, error *err); /* also chains what was noted while locked */
void audit_lock(vault *v);

/* Queues a record for the next commit. Sequence and MAC are filled in then. */
status audit_append(vault *v, const trail_entry *entry, error *err);
bool audit_is_waiting(const vault *v);
void audit_begin_step(vault *v);
void audit_undo_step(vault *v);
status audit_write(vault *v, error *err); /* empties the queue into the store, also on failure */

/* For verifying on another thread: a copy of the key, and the MAC that an entry must have. */
status audit_key_copy(const vault *v, mac_key **key, error *err);
status audit_link(mac_key *key, const digest *before, const trail_entry *entry, digest *mac,
                  error *err);
