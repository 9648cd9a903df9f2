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

/* Returns only after a failure, with its cause in errno too. */
status program_execute(const program *p, char *const *arguments, error *err);

/* Call straight after the failure of either: says why, and exits as env would. */
_Noreturn void program_give_up(const error *err);

/* Call before opening anything. If stdin, stdout or stderr is closed, a file of ours could
 * otherwise take its number. The program still finds it closed. */
void reserve_standard_descriptors(void);
