/* One process, as /proc shows it. The open folder stays with that process: once it has ended,
 * every read fails, even if its pid has gone to another. Reads may block. */
#pragma once

#include "base/buffer.h"

#include <sys/types.h>

typedef struct {
    pid_t pid;
    int folder;
} process;

#define PROCESS(name) AUTO(process_close) process name = {.folder = -1}

typedef struct {
    pid_t parent;
    bool only_forked; /* has executed nothing since it was forked, like a subshell */
    uint64_t stack;   /* chosen at exec, so a fork has the same as its parent */
} process_facts;

status process_open(pid_t pid, process *opened, error *err);
void process_close(process *p);

/* Replaces *p by its parent. */
status process_climb(process *p, error *err);

status process_facts_of(const process *p, process_facts *facts, error *err);

/* Appends an entry such as "cmdline", or its first 64 KiB. */
status process_read(const process *p, const char *entry, buffer *contents, error *err);

/* Takes one string off a command line or an environment. NULL if no whole one is left. */
const char *process_next_string(span *strings);

/* Appends, as ints, its open descriptors from `first` on, up to `most` of them. */
status process_descriptors(const process *p, int first, size_t most, buffer *fds, error *err);

bool process_closes_on_exec(const process *p, int fd);

/* Explains the errno of a failed look at `entry`. */
status process_failure(const process *p, const char *entry, error *err);

/* A descriptor that stands for the program now loaded in the process. process_image_lasts() turns
 * false at the next exec or exit, and never blocks. */
status process_image(const process *p, int *image, error *err);
bool process_image_lasts(int image);
