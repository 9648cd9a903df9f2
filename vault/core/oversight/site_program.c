#include "core/oversight/site_program.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>

enum { GLANCE_MS = 10, WORDS_KEPT = 200 };

/* Whoever can change the program can act as the service. */
static status check_trusted(const char *path, error *err)
{
    struct stat facts;
    if (stat(path, &facts) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot run %s", path);
    if ((facts.st_mode & (S_IWGRP | S_IWOTH)) || (facts.st_uid != 0 && facts.st_uid != geteuid()))
        return fail(err, STATUS_FAILED, "%s is not run, because other users can change it", path);
    return STATUS_OK;
}

static int arrange(posix_spawn_file_actions_t *files, posix_spawnattr_t *attributes, int input,
                   int output)
{
    sigset_t none;
    sigset_t all;
    sigemptyset(&none);
    sigfillset(&all);
    bool failed = posix_spawn_file_actions_adddup2(files, input, STDIN_FILENO) ||
                  posix_spawn_file_actions_adddup2(files, output, STDOUT_FILENO) ||
                  posix_spawn_file_actions_adddup2(files, output, STDERR_FILENO) ||
                  posix_spawn_file_actions_addclosefrom_np(files, STDERR_FILENO + 1) ||
                  posix_spawn_file_actions_addchdir_np(files, "/") ||
                  posix_spawnattr_setsigmask(attributes, &none) ||
                  posix_spawnattr_setsigdefault(attributes, &all) ||
                  posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK |
                                                           POSIX_SPAWN_SETSIGDEF);
    return failed ? ENOMEM : 0;
}

static status start(const char *const arguments[], int input, int output, pid_t *child, error *err)
{
    static const char *const environment[] = {
        "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "LANG=C.UTF-8", NULL};
    AUTO(posix_spawn_file_actions_destroy) posix_spawn_file_actions_t files;
    AUTO(posix_spawnattr_destroy) posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&files);
    posix_spawnattr_init(&attributes);
    int cause = arrange(&files, &attributes, input, output);
    if (!cause)
        cause = posix_spawn(child, arguments[0], &files, &attributes, (char *const *)arguments,
                            (char *const *)environment);
    errno = cause;
    return cause ? fail_errno(err, STATUS_FAILED, "cannot run %s", arguments[0]) : STATUS_OK;
}

/* Waits briefly for output, and keeps its beginning. Closes *output at its end. */
static void listen_to(int *output, buffer *words)
{
    uint8_t chunk[4096];
    int patience = *output < 0 ? 1 : GLANCE_MS; /* a program closes it by ending, as a rule */
    if (poll(&(struct pollfd){.fd = *output, .events = POLLIN}, 1, patience) <= 0)
        return;
    ssize_t got = read(*output, chunk, sizeof chunk);
    if (got <= 0)
        closep(output);
    else if (words->size < WORDS_KEPT)
        buffer_add(words, (span){chunk, (size_t)got});
}

static status await(const char *path, pid_t child, int seconds, int *output, buffer *words,
                    error *err)
{
    int64_t deadline = clock_monotonic_ms() + (int64_t)seconds * 1000;
    int ending = 0;
    pid_t ended;
    while ((ended = waitpid(child, &ending, WNOHANG)) == 0) {
        if (clock_monotonic_ms() >= deadline) {
            kill(-child, SIGKILL);
            waitpid(child, NULL, 0);
            return fail(err, STATUS_FAILED, "%s was killed after %d seconds", path, seconds);
        }
        listen_to(output, words);
    }
    if (ended < 0)
        return fail_errno(err, STATUS_FAILED, "cannot learn how %s ended", path);
    listen_to(output, words);
    if (WIFSIGNALED(ending))
        return fail(err, STATUS_FAILED, "%s was ended by signal %d", path, WTERMSIG(ending));
    if (WEXITSTATUS(ending) != 0)
        return fail(err, STATUS_FAILED, "%s exited with status %d", path, WEXITSTATUS(ending));
    return STATUS_OK;
}

static void append_first_line(error *err, const buffer *words)
{
    BUFFER(shown);
    span rest = {words->data, words->size < WORDS_KEPT ? words->size : WORDS_KEPT};
    span line;
    if (!span_take_line(&rest, &line) || line.size == 0)
        return;
    text_display(&shown, line, false);
    error_append(err, ": %s", buffer_text(&shown));
}

status site_program_run(int seconds, const char *const arguments[], size_t program, span input,
                        error *err)
{
    BUFFER(words);
    int ends[2];
    pid_t child = 0;
    TRY(check_trusted(arguments[0], err));
    TRY(check_trusted(arguments[program], err));
    AUTO(closep) int source = -1;
    TRY(fd_holding(input, &source, err));
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot run %s", arguments[0]);
    AUTO(closep) int output = ends[0];
    AUTO(closep) int sink = ends[1];
    TRY(start(arguments, source, sink, &child, err));
    closep(&sink);

    status result = await(arguments[program], child, seconds, &output, &words, err);
    if (result != STATUS_OK)
        append_first_line(err, &words);
    return result;
}
