#include "pkcs11/reset_guard.h"

#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>

/* Another program can hold a reader for as long as it likes. */
enum { RESET_PATIENCE_SECONDS = 10 };

static _Noreturn void stand_guard(int socket, const insertion *in)
{
    bool armed = false;
    char byte;
    setsid();
    dup2(socket, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
    while (read(STDIN_FILENO, &byte, 1) > 0)
        armed = true;

    sigset_t alarm_only;
    sigemptyset(&alarm_only);
    sigaddset(&alarm_only, SIGALRM);
    signal(SIGALRM, SIG_DFL);
    sigprocmask(SIG_UNBLOCK, &alarm_only, NULL);
    alarm(RESET_PATIENCE_SECONDS);
    if (armed)
        insertion_reset(in);
    _exit(0);
}

status reset_guard_start(reset_guard *guard, const insertion *in, error *err)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot arrange to reset the card");
    AUTO(closep) int ours = ends[0];
    AUTO(closep) int theirs = ends[1];

    /* The guard is born deaf to the signals that end its parent. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    pid_t process = fork();
    if (process == 0)
        stand_guard(theirs, in);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (process < 0)
        return fail_errno(err, STATUS_FAILED, "cannot arrange to reset the card");
    *guard = (reset_guard){process, take_fd(&ours)};
    return STATUS_OK;
}

status reset_guard_arm(reset_guard *guard, error *err)
{
    if (guard->process && send(guard->socket, "", 1, MSG_NOSIGNAL) != 1)
        return fail_errno(err, STATUS_FAILED, "cannot arrange to reset the card");
    return STATUS_OK;
}

void reset_guard_finish(reset_guard *guard)
{
    if (!guard->process)
        return;
    close(guard->socket);
    (void)TEMP_FAILURE_RETRY(waitpid(guard->process, NULL, 0));
    guard->process = 0;
}
