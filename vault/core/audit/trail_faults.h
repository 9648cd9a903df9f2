/* Follows the chain, and works out what was done to it where it breaks (docs/reference/trail.md).
 *
 * That a row fails its check is certain. Whether it was edited, inserted or moved is the simplest
 * account of the failures, and someone who does several things at one place can blur it. */
#pragma once

#include "core/engine/trail_chain.h"

typedef struct trail_faults trail_faults;

/* Borrows the key. The chain must lead from `start` through `head`. */
status trail_faults_new(mac_key *key, trail_link start, trail_link head, trail_faults **made,
                        error *err);
void trail_faults_free(trail_faults *f);
DEFINE_AUTO(trail_faults, trail_faults_free)

/* Takes every row, in order. Memory does not grow with their number. */
status trail_faults_take(trail_faults *f, const trail_entry *entry, error *err);

/* Appends to a list a record {fault, first, last, detail} for each fault. */
status trail_faults_tell(trail_faults *f, buffer *list, error *err);
