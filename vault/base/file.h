/* Whole-file input and output, within limits. */
#pragma once

#include "base/encoding.h"

#include <sys/types.h>

/* Appends everything up to the end of input. Past `limit` bytes, the error names it and `what`. */
status fd_read_all(int fd, size_t limit, const char *what, buffer *contents, error *err);
status fd_write_all(int fd, span bytes, const char *what, error *err);

/* An unnamed file with these bytes, as input for a program that may never read it. */
status fd_holding(span bytes, int *fd, error *err);

status file_read(const char *path, size_t limit, buffer *contents, error *err);

/* Reads a user's text file, or stdin for "-", as UTF-8. `found` may be NULL. */
status file_read_text(const char *path, size_t limit, buffer *utf8, encoding *found, error *err);

/* Replaces the file atomically and durably. An owner of (uid_t)-1 stands for the caller. */
status file_replace(const char *path, span contents, mode_t mode, uid_t owner, gid_t group,
                    error *err);

/* The same for a file that is open as `old`. The new one has its owner, mode and extended
 * attributes before it takes the name. */
status file_replace_like(const char *path, span contents, int old, error *err);

/* Makes a new or renamed entry beside `path` durable. */
status file_sync_folder(const char *path, error *err);

/* The path of another of Bursar's files, such as "sbin/bursard", under this program's prefix. */
status installed_path(const char *relative, buffer *path, error *err);
