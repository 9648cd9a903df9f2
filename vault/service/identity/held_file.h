/* A file that a process runs, held so that its name, its hash and its checks all concern one inode.
 * It is held with O_PATH, which neither waits for a FIFO nor wakes a device. */
#pragma once

#include "service/identity/process.h"

#include <limits.h>
#include <sys/stat.h>

typedef struct {
    int fd; /* -1 if nothing is held */
    struct stat about;
} held_file;

#define HELD_FILE(name) AUTO(held_file_close) held_file name = {.fd = -1}

/* Follows `entry` below the process's folder: "exe", "fd/3", "cwd/job.py". Sets errno if false. */
bool held_file_open(const process *p, const char *entry, held_file *file);
void held_file_close(held_file *file);
held_file held_file_move(held_file *file);

/* A descriptor to read it by, or -1 and errno. */
int held_file_reader(const held_file *file);

/* The path that the kernel has for it, which may be stale or belong to another mount namespace. */
bool held_file_label(const held_file *file, char label[PATH_MAX]);

/* Its path without links. Fails, leaving it empty, unless this is a regular file and the service
 * finds the very same one there. */
status held_file_path(const held_file *file, char path[PATH_MAX], error *err);

bool same_file(const struct stat *a, const struct stat *b);

/* Whether the file and all folders above it are root's, and writable by nobody else. */
bool path_is_roots_alone(const char *path);
