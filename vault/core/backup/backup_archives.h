/* The files of `audit archive` in a backup of format 2 (docs/internals/store.md). They follow the
 * database. Each carries its own signatures, so none is judged here. Any thread may call these. */
#pragma once

#include "base/buffer.h"

/* Appends those in the state folder to the database in `fd`, if there are any. */
status archives_pack(const char *folder, int fd, int64_t *count, error *err);

/* Checks their names and sizes and moves them to `apart`, which leaves the database in `fd`. */
status archives_split_off(int fd, int apart, error *err);

/* Puts those that `apart` holds into the state folder, where they replace only a damaged file. */
status archives_unpack(int apart, const char *folder, int64_t *count, error *err);
