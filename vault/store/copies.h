/* Whole copies of a store, for backup and restore. */
#pragma once

#include "store/store.h"

#include <limits.h>

/* In the state folder: where a backup waits, and how the name of a replaced store begins. */
#define STAGING_FOLDER "restore"
#define ASIDE_PREFIX "replaced-"

/* These two may run on any thread. The first writes the committed state of FOLDER/vault.db to a new
 * file, without its TPM slot and without holding up writers. The second looks at the schema and at
 * SQLite's own structures, not at rows. */
status store_snapshot(const char *folder, const char *path, error *err);
status store_check_file(const char *path, error *err);

typedef struct {
    int64_t count, bytes;
    char oldest[NAME_MAX + 1];
} replaced_stores;

/* Of the stores that restores have set aside. The snapshot is as above, and may run on any thread.
 */
replaced_stores store_find_replaced(const char *folder);
status store_snapshot_replaced(const char *folder, const char *name, const char *path, error *err);

/* Its pages are freed when the caller closes *last. */
status store_remove_replaced(const char *folder, const char *name, int *last, error *err);

/* Takes the sealed key out of a copy, which then opens only by card, and still passes its check.
 * The second does that to every copy in a state folder, and names one that it could not mend. */
status store_withhold_tpm_slot(const char *path, bool durably, error *err);
status store_withhold_tpm_slots(const char *folder, error *err);

/* What the copy in `folder` says its head is, at a cost that does not grow with the copy. Checks
 * only that it is under the root key of `s`, which must be unlocked. */
status store_peek_head(store *s, const char *folder, store_head *head, error *err);

/* Puts the file at `path`, less its TPM slot, in the place of the store in `folder`, which must not
 * be open. */
status store_place_file(const char *path, const char *folder, error *err);
void store_remove_files(const char *folder);

/* Reads every row of an unlocked store, and the audit record that its head names. */
status store_check_whole(store *s, error *err);

/* Gives `s` the contents of `from` in one transaction, after saving its own at `aside` unless that
 * is NULL. Both must be locked. */
status store_overwrite(store *s, store *from, const char *aside, error *err);

/* The same with the contents of a new store. */
status store_empty(store *s, const char *folder, const char *aside, error *err);
