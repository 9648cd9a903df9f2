#include "jobs/supervisor.h"

#include "base/bounds.h"
#include "base/locked.h"
#include "base/pidfd.h"
#include "frame/output.h"
#include "jobs/program.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define READ_SIZE (64 * KIB)

enum { CHANNELS = 2 };

typedef struct {
    int pipe[2]; /* from the program; -1 once closed */
    int to;
    mask_stream stream;
} channel;

typedef struct {
    const mask *hidden;
    channel channels[CHANNELS];
    buffer input;
    buffer shown;
    bool lost_output;
} relay;

/* For the signal handler. A pidfd, so that no signal can reach a reused pid. */
static volatile sig_atomic_t program_pidfd = -1;
static volatile sig_atomic_t leads_session;

/* What the terminal sends goes to the whole process group, so the program has it already. Only
 * a hang-up comes to the session's leader alone. */
static void pass_signal_on(int number, siginfo_t *about, void *context)
{
    int cause = errno;
    (void)context;
    if (about->si_code != SI_KERNEL || number == SIGALRM || (number == SIGHUP && leads_session))
        pidfd_signal(program_pidfd, number);
    errno = cause;
}

static void pass_signals_on(void)
{
    static const int passed[] = {SIGHUP,  SIGINT,  SIGQUIT,  SIGTERM, SIGUSR1, SIGUSR2,
                                 SIGALRM, SIGCONT, SIGWINCH, SIGPWR,  SIGABRT};
    struct sigaction action = {.sa_sigaction = pass_signal_on, .sa_flags = SA_SIGINFO | SA_RESTART};
    leads_session = getsid(0) == getpid();
    for (size_t i = 0; i < COUNT_OF(passed); i++)
        sigaction(passed[i], &action, NULL);
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
        sigaction(number, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
}

static bool write_patiently(int fd, span bytes)
{
    while (bytes.size > 0) {
        ssize_t put = write(fd, bytes.data, bytes.size);
        if (put >= 0)
            span_take(&bytes, (size_t)put, &(span){0});
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

/* Closing the pipe gives the program the SIGPIPE that it would have had without the mask. */
static status relay_bytes(relay *r, channel *c, size_t *count, error *err)
{
    uint8_t *room = buffer_reserve(&r->input, READ_SIZE);
    if (!room)
        return buffer_check(&r->input, err);
    ssize_t got = read(c->pipe[0], room, READ_SIZE);
    if (got < 0)
        return fail_errno(err, STATUS_FAILED, "cannot read the program's output");
    *count = (size_t)got;
    buffer_truncate(&r->shown, 0);
    TRY(mask_filter(r->hidden, &c->stream, (span){room, *count}, got == 0, &r->shown, err));
    bool written = write_patiently(c->to, buffer_span(&r->shown));
    if (!written && errno != EPIPE)
        return fail_errno(err, STATUS_FAILED, "cannot write the program's output");
    if (!written || got == 0)
        closep(&c->pipe[0]);
    return STATUS_OK;
}

static size_t relay_once(relay *r, channel *c)
{
    error err;
    size_t count = 0;
    if (relay_bytes(r, c, &count, &err) != STATUS_OK) {
        say("%s", err.text);
        r->lost_output = true;
        closep(&c->pipe[0]);
    }
    return count;
}

static bool is_open(const relay *r)
{
    return r->channels[0].pipe[0] >= 0 || r->channels[1].pipe[0] >= 0;
}

/* Waits for output and relays it. False once `watched` is readable. */
static bool relay_round(relay *r, int watched, int timeout_ms)
{
    struct pollfd ready[] = {{.fd = r->channels[0].pipe[0], .events = POLLIN},
                             {.fd = r->channels[1].pipe[0], .events = POLLIN},
                             {.fd = watched, .events = POLLIN}};
    if (poll(ready, COUNT_OF(ready), timeout_ms) <= 0)
        return true;
    for (size_t i = 0; i < CHANNELS; i++)
        if (ready[i].revents)
            relay_once(r, &r->channels[i]);
    return ready[CHANNELS].revents == 0;
}

/* All that the program wrote is out before its end is reported. What it left running in the
 * background is relayed from the background too, and delays nobody. */
static void relay_the_rest(relay *r)
{
    for (channel *c = r->channels; c < r->channels + CHANNELS; c++) {
        int waiting = 0;
        if (c->pipe[0] >= 0 && ioctl(c->pipe[0], FIONREAD, &waiting) == 0)
            while (waiting > 0 && c->pipe[0] >= 0)
                waiting -= (int)relay_once(r, c);
    }
    relay_round(r, -1, 0);
    pid_t helper = is_open(r) ? fork() : 1;
    while (helper <= 0 && is_open(r))
        relay_round(r, -1, -1);
    if (helper == 0)
        _exit(0);
}

static _Noreturn void end_as(int ending, bool lost_output)
{
    if (WIFEXITED(ending))
        _exit(WEXITSTATUS(ending) == 0 && lost_output ? EXIT_RUN_FAILED : WEXITSTATUS(ending));
    signal(WTERMSIG(ending), SIG_DFL);
    raise(WTERMSIG(ending));
    _exit(128 + WTERMSIG(ending));
}

static _Noreturn void supervise(relay *r, pid_t child)
{
    sigset_t none;
    int ending;
    forbid_memory_dumps();
    program_pidfd = pidfd_of(child);
    if (program_pidfd < 0) {
        say("cannot watch the program: --mask needs Linux 5.3 or later");
        _exit(EXIT_RUN_FAILED);
    }
    close(STDIN_FILENO);
    for (size_t i = 0; i < CHANNELS; i++)
        closep(&r->channels[i].pipe[1]);
    pass_signals_on();
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);

    while (relay_round(r, program_pidfd, -1))
        continue;
    if (waitpid(child, &ending, 0) != child)
        _exit(EXIT_RUN_FAILED);
    relay_the_rest(r);
    end_as(ending, r->lost_output);
}

/* After 2>&1 one pipe serves both, which keeps the order of their lines. */
static bool outputs_are_one(void)
{
    struct stat out;
    struct stat errors;
    return fstat(STDOUT_FILENO, &out) == 0 && fstat(STDERR_FILENO, &errors) == 0 &&
           out.st_dev == errors.st_dev && out.st_ino == errors.st_ino;
}

static status become_supervised(relay *r, pid_t parent, error *err)
{
    const channel *errors = &r->channels[r->channels[1].pipe[1] >= 0 ? 1 : 0];
    /* SIGKILL cannot be passed on, so the kernel does it. */
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent ||
        dup2(r->channels[0].pipe[1], STDOUT_FILENO) < 0 || dup2(errors->pipe[1], STDERR_FILENO) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot lead the program's output through the mask");
    return STATUS_OK;
}

status supervisor_start(const mask *hidden, error *err)
{
    relay r = {.hidden = hidden,
               .channels = {{{-1, -1}, STDOUT_FILENO, MASK_STREAM_START},
                            {{-1, -1}, STDERR_FILENO, MASK_STREAM_START}},
               .input.locked = true};
    if (pipe2(r.channels[0].pipe, O_CLOEXEC) != 0 ||
        (!outputs_are_one() && pipe2(r.channels[1].pipe, O_CLOEXEC) != 0))
        return fail_errno(err, STATUS_FAILED, "cannot make a pipe for the program's output");

    /* No signal is lost around the fork, and the program inherits what bursar inherited. */
    sigset_t all;
    sigset_t inherited_mask;
    struct sigaction inherited_action;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &inherited_mask);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &inherited_action);
    pid_t parent = getpid();
    pid_t child = fork();
    if (child > 0)
        supervise(&r, child);
    if (child < 0)
        return fail_errno(err, STATUS_FAILED, "cannot start the program");
    sigaction(SIGCHLD, &inherited_action, NULL);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
    return become_supervised(&r, parent, err);
}
