/* A program that is opened first and executed later, so that the file that the service judged is
 * the one that runs. */
#pragma once

#include "base/buffer.h"

#include <sys/stat.h>

/* As env and the shells report them. */
enum { EXIT_RUN_FAILED = 125, EXIT_CANNOT_EXECUTE = 126, EXIT_NOT_FOUND = 127 };

typedef struct {
    int fd;
    buffer path;
    struct stat when_opened;
} program;

#define PROGRAM(name) AUTO(program_close) program name = {.fd = -1}

/* Searches PATH as execvp() does. A failure leaves its cause in errno too. */
status program_open(program *p, const char *name, error *err);
void program_close(program *p);

/* Whether the path leads to the opened file, and that is unchanged. */
bool program_is_at(const program *p, const char *path);

/* For a new mount namespace, where a file from the old one would lose its set-user-ID bit and its
 * capabilities. It must be the same file, unless the caller has put another in its place. */
status program_open_again(program *p, bool is_replaced, error *err);

/* Returns only after a failure, with its cause in errno too. */
status program_execute(const program *p, char *const *arguments, error *err);

/* Call straight after the failure of any of these: says why, and exits as env would. */
_Noreturn void program_give_up(const error *err);

/* Call before opening anything. If stdin, stdout or stderr is closed, a file of ours could
 * otherwise take its number. The program still finds it closed. */
void reserve_standard_descriptors(void);
