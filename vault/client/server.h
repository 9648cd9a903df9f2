/* Whether what listens at a socket may be believed to be the service. */
#pragma once

#include "base/buffer.h"

/* Names a folder in which nobody but root, the service's user or the caller can put a socket. */
#define TRUSTED_FOLDER_VARIABLE "BURSAR_TRUSTED_FOLDER"

/* The peer must be root, the service's user or the caller. A user namespace shows all other users
 * as one, so there the socket's place must tell: the default folder, or the trusted one. */
status server_check(int fd, const char *path, error *err);

/* Opens the socket's file with O_PATH if it bears ROOT_SOCKET_MARK, which only root can set, or
 * gives -1. Connect by the `link` to that descriptor, since the path may by then lead elsewhere. */
int server_open_marked(const char *path, buffer *link);

/* For whoever is about to enter a user namespace, and still sees who owns what: appends the
 * socket's folder and gives true if that deserves to be the trusted one. */
bool server_folder_is_guarded(const char *path, buffer *folder);
