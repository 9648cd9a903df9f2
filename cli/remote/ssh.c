#include "remote/ssh.h"

#include "base/bounds.h"
#include "base/text.h"
#include "remote/via.h"

#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

/* The same words for every call, so no shell has anything to misread. The rest goes in frames. */
#define REMOTE_COMMAND "bursar relay"
#define MOST_NOISE (256 * KIB)
enum { PARTING_MS = 3000, GLANCE_MS = 2, SSH_FAILED = 255, NOT_FOUND = 127 };

static pid_t ssh;
static int stream = -1;

/* ssh puts the name into ProxyCommand and Match exec, and before 9.6 without a check. */
static status check_host(const char *host, error *err)
{
    bool fits = host[0] && host[0] != '-' && !strstr(host, "@-");
    uint32_t character;
    for (span rest = span_of_text(host); fits && rest.size > 0;)
        fits = utf8_take(&rest, &character) && character_is_visible(character) &&
               !is_one_of(character, " '\"`$;&|<>(){}");
    if (fits)
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "--via and BURSAR_VIA take one host as ssh names it, such as pay01 or me@pay01\n"
                "options for ssh belong in ~/.ssh/config");
}

/* Gives ssh's exit status, or -1. The host has closed what it held by the time that this returns.
 */
static int await_end(void)
{
    int ending = -1;
    if (!ssh)
        return -1;
    shutdown(stream, SHUT_RDWR);
    for (int waited = 0; waitpid(ssh, &ending, WNOHANG) == 0; waited += GLANCE_MS) {
        if (waited >= PARTING_MS) {
            kill(ssh, SIGTERM);
            break;
        }
        poll(NULL, 0, GLANCE_MS);
    }
    ssh = 0;
    return WIFEXITED(ending) ? WEXITSTATUS(ending) : -1;
}

static void part(void)
{
    await_end();
}

/* As sftp does, it overrides what a Host entry sets up for a login, and nothing else. */
static status spawn(const char *host, int its_end, error *err)
{
    // clang-format off
    const char *const arguments[] = {
        "ssh", "-T", "-x", "-a", "-o", "ClearAllForwardings=yes", "-o", "PermitLocalCommand=no",
        "-o", "RemoteCommand=none", "--", host, REMOTE_COMMAND, NULL};
    // clang-format on
    AUTO(posix_spawn_file_actions_destroy) posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    if (posix_spawn_file_actions_adddup2(&files, its_end, STDIN_FILENO) ||
        posix_spawn_file_actions_adddup2(&files, its_end, STDOUT_FILENO) ||
        posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1)) /* --pin-fd */
        return fail_memory(err);
    errno = posix_spawnp(&ssh, "ssh", &files, NULL, (char *const *)arguments, environ);
    if (errno)
        return fail_errno(err, STATUS_FAILED, "cannot run ssh, which is needed to reach %s", host);
    atexit(part);
    return STATUS_OK;
}

/* Keeps what the shell's start-up files write before it. There is no time-out, since a person may
 * be answering ssh. A byte at a time, so that nothing after the greeting is taken. */
static bool await_greeting(buffer *heard)
{
    const size_t length = strlen(RELAY_GREETING);
    for (uint8_t byte; heard->size < MOST_NOISE && !heard->failed &&
                       TEMP_FAILURE_RETRY(read(stream, &byte, 1)) == 1;) {
        buffer_add_byte(heard, byte);
        if (heard->size >= length &&
            text_has_at(buffer_span(heard), heard->size - length, RELAY_GREETING))
            return true;
    }
    return false;
}

static status explain_silence(const char *host, const buffer *heard, error *err)
{
    span last = {0};
    for (span rest = buffer_span(heard), line; span_take_line(&rest, &line);)
        last = line.size > 0 ? slice(line, 0, 200) : last;
    int ending = await_end();
    if (heard->size >= MOST_NOISE)
        return fail(err, STATUS_FAILED,
                    "the shell on %s wrote more than %zu KiB before Bursar started\n"
                    "keep its start-up files quiet when there is no terminal",
                    host, MOST_NOISE / KIB);
    if (ending == SSH_FAILED || ending < 0)
        return fail(err, STATUS_UNAVAILABLE, "cannot reach %s through ssh\ntry: ssh %s true", host,
                    host);
    if (ending == NOT_FOUND)
        return fail(err, STATUS_FAILED,
                    "%s has no bursar command, or not in the PATH of an ssh session\n"
                    "install Bursar there, or link to it from /usr/local/bin",
                    host);
    if (ending == STATUS_USAGE)
        return fail(err, STATUS_FAILED, "Bursar on %s is too old for --via\nupgrade it there",
                    host);
    error_set(err, "ssh reached %s, but `" REMOTE_COMMAND "` did not start there: status %d", host,
              ending);
    if (last.size > 0)
        error_append(err, "\nthe host said: %.*s", (int)last.size, (const char *)last.data);
    return STATUS_FAILED;
}

status ssh_start(const char *host, int *fd, error *err)
{
    BUFFER(heard);
    int ends[2];
    sigset_t stop;
    sigset_t before;
    TRY(check_host(host, err));
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot make a socket for ssh");
    stream = ends[0];

    /* ssh keeps this mask. Suspended by Ctrl-Z, it could not tell the host that the card of
     * `unlock --while-present` was pulled. */
    sigemptyset(&stop);
    sigaddset(&stop, SIGTSTP);
    sigprocmask(SIG_BLOCK, &stop, &before);
    status result = spawn(host, ends[1], err);
    close(ends[1]);
    if (result == STATUS_OK && !await_greeting(&heard))
        result = explain_silence(host, &heard, err);
    sigprocmask(SIG_SETMASK, &before, NULL);
    *fd = result == STATUS_OK ? stream : -1;
    return result;
}
