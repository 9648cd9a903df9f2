/* Whole copies of a store, for backup and restore. */
#pragma once

#include "store/store.h"

/* These two may run on any thread. The first writes the committed state of FOLDER/vault.db to a new
 * file without holding up writers; the second looks at SQLite's own structures, not at rows. */
status store_snapshot(const char *folder, const char *path, error *err);
status store_check_file(const char *path, error *err);

/* Puts the file at `path` in the place of the store in `folder`, which must not be open. */
status store_place_file(const char *path, const char *folder, error *err);
void store_remove_files(const char *folder);

/* Reads every row of an unlocked store, and the audit record that its head names. */
status store_check_whole(store *s, error *err);

/* Gives `s` the contents of `from` in one transaction, after saving its own at `aside` unless that
 * is NULL. Both must be locked. */
status store_overwrite(store *s, store *from, const char *aside, error *err);
