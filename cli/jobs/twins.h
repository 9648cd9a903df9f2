/* Names for kept files that survive realpath().
 *
 * A program that resolves a path through /proc/PID/cwd arrives in its own mount namespace, in a
 * folder under /dev/shm. There each kept file has a twin. A file with a name would outlast a
 * killed keeper, so a twin holds zeros while nobody has it open. The keeper's lease makes an open()
 * wait until the contents are in. */
#pragma once

#include "base/buffer.h"

#define TWINS_PARENT "/dev/shm"

typedef struct {
    int fd;
    span contents; /* borrowed */
    span pages;    /* the twin's own, locked */
    bool is_filled;
    bool is_leased;
} twin;

typedef struct {
    char path[64];
    int parent;
    int folder; /* locked for as long as its keeper lives */
    buffer list;
} twins;

/* Makes the folder in `parent`, which is TWINS_PARENT as the job sees it, and changes the working
 * folder. Call with SIGIO blocked. */
bool twins_begin(twins *t, int parent);

/* Makes no twin if the kernel gives no lease, or there is no room. */
void twins_add(twins *t, const char *name, span contents);

/* Call after each SIGIO, and again soon for as long as it returns true. */
bool twins_tend(twins *t);

/* Removes the folder, with whatever the job has put there. */
void twins_end(twins *t);

/* Removes the folders of this user's keepers that were killed. */
void twins_sweep(const twins *t);
