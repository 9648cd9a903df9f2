/* Lists the files under some paths, in order of name. Links are followed only where they were
 * named, so none can make a loop. */
#pragma once

#include "base/buffer.h"
#include "frame/command.h"

typedef struct tree tree;

/* Walks the command's arguments, without what its --exclude options match. */
status tree_open(const invocation *in, tree **made, error *err);
void tree_close(tree *t);
DEFINE_AUTO(tree, tree_close)

typedef struct {
    buffer path;
    bool named; /* on the command line */
    int cause;  /* an errno, if it could not be listed */
} tree_entry;

bool tree_next(tree *t, tree_entry *entry);

/* Leaves *fd at -1 for a link, FIFO, socket or device that was met on the way. Such a file is
 * never opened, since opening can block or have effects. "-" is standard input. */
status tree_entry_open(const tree_entry *entry, int *fd, error *err);

#define OPTION_EXCLUDE                                                                             \
    {                                                                                              \
        "exclude", "GLOB", "skip files and folders whose name or path matches", true               \
    }
