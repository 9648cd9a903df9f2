/* A mount namespace for this process and its children. What is mounted there reaches no other
 * process, and the kernel frees it with the last of them. */
#pragma once

#include "base/buffer.h"

/* Without CAP_SYS_ADMIN this takes a user namespace too, in which the user and the group keep their
 * numbers, and sets *as_user. The error says what the host lacks. */
status private_mounts_enter(bool *as_user, error *err);

/* Makes a file in such a mount, with mode 0600, and gives it open for writing. */
status private_file_create(const char *path, span contents, int *fd, error *err);
