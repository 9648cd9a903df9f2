/* A listening Unix socket: the one that systemd passed for this path, or a new one. */
#pragma once

#include "base/error.h"

#include <sys/types.h>

typedef struct {
    int fd;
    const char *made; /* the path to remove at the end, if the socket is not systemd's */
} listener;

status listener_open(listener *l, const char *path, mode_t mode, error *err);
void listener_close(listener *l);
