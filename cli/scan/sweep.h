/* Searches a tree on all cores. Results are handed over one at a time and in the tree's order, so
 * output is the same on every run, and memory is bounded however much is found. */
#pragma once

#include "scan/source.h"
#include "scan/tree.h"

typedef struct {
    void *context;
    void (*found)(void *context, const char *path, record rows); /* see rows_found */
    void (*unreadable)(void *context, const char *path, const char *cause);
    bool (*has_enough)(void *context); /* optional: ends the sweep early */
} sweep_listener;

/* Shows its progress if stderr is a terminal. Counts the files that it opened. */
status sweep_tree(tree *files, const sweep_listener *listener, size_t *searched, error *err);
