/* The audit trail: each record's MAC covers the record and the MAC before it, and the store's head
 * covers the last. Handlers record through call.h. */
#pragma once

#include "core/engine/vault.h"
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

/* Moves the records that were queued since audit_queue_end() gave `from`, in this step, to a list.
 */
size_t audit_queue_end(const vault *v);
void audit_put_off(vault *v, size_t from, buffer *entries);

status audit_write(vault *v, error *err); /* empties the queue into the store, also on failure */

/* A record's number and its MAC, which stands for the whole chain up to it. */
typedef struct {
    int64_t sequence;
    digest mac;
} trail_link;
extern const stored_field link_fields[];

trail_link audit_head(vault *v); /* the latest record that is committed */
int64_t audit_head_at_unlock(const vault *v);

/* Where the trail in the store begins: after the last record that was archived, or after none. */
typedef struct {
    trail_link last;
    int64_t failing; /* archived records that failed their check */
} trail_anchor;

status audit_anchor(vault *v, trail_anchor *anchor, error *err);
status audit_move_anchor(vault *v, const trail_anchor *anchor, error *err);

/* An entry as a record, without its MAC. The decoded texts borrow from it. */
void audit_encode(const trail_entry *entry, buffer *fields);
trail_entry audit_decode(record fields);

/* For verifying on another thread: a copy of the key, and the MAC that an entry must have. */
status audit_key_copy(const vault *v, mac_key **key, error *err);
status audit_link(mac_key *key, const digest *before, const trail_entry *entry, digest *mac,
                  error *err);

/* For a fleet's authority, which checks each member's chain. */
status audit_key_export(vault *v, buffer *key, error *err);

/* Whether the entry is the one that the vault wrote after `before`. False if it cannot tell. */
bool audit_follows(mac_key *key, const digest *before, const trail_entry *entry);
bool audit_same_mac(const digest *a, const digest *b);
