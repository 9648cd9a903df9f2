/* Whether a restore is under way, which decides what may be served. backup/ carries one out. */
#pragma once

#include "core/engine/call.h"

#define WAITS_FOR_CUSTODIAN                                                                        \
    "a backup waits to be restored\n"                                                              \
    "a custodian goes on with: bursar restore, or root goes back with: bursar restore --cancel"

bool staging_is_on_trial(const vault *v);

/* A store that has this mark opens only for a restore, whatever its counter says. */
bool staging_is_marked(vault *v);
status staging_set_mark(vault *v, error *err);
status staging_remove_mark(vault *v, error *err);
status staging_check_unmarked(vault *v, error *err);

/* The time of the store's last commit before it was opened for a restore, for which its head
 * vouched; 0 if release 1 began the restore. Each unlock keeps it, or drops it, since the steps of
 * a restore commit too. */
status restore_date(vault *v, int64_t *time, error *err);
status restore_keep_date(vault *v, bool restoring, error *err);

/* A pending restore is unlocked, and waits for an officer. It has this row of TABLE_STATE. */
#define RESTORE_ROW "restore"
bool restore_is_pending(vault *v);
status restore_load(vault *v, buffer *row, error *err); /* the row is secret */
int64_t restore_waiting_request(vault *v);              /* 0 unless one waits for an answer */
const char *restore_outage(vault *v);                   /* why nothing is served, or NULL */
