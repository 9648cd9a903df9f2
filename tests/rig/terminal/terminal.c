/* Plays a person at a terminal.
 *
 *     terminal [--stdin FILE] [--stdout FILE] [--stderr FILE] COMMAND... <STEPS
 *
 * Runs the command on a new pseudo-terminal, but for the streams that are redirected, and follows
 * the steps, one a line. They come on stdin so that what is typed stays out of argv.
 *
 *     expect TEXT   waits for the text, after whatever the last `expect` matched
 *     send TEXT     types the text and Enter
 *     type TEXT     types the text alone
 *     control C     presses Ctrl and a letter: C interrupts, D ends the input
 *     signal NAME   sends the command a signal, such as TERM
 *     run SCRIPT    runs a line of bash, which must succeed; $TERMINAL_PID is the command
 *     echo on|off   asserts that the terminal shows, or hides, what is typed
 *     exited        waits for the command's end, so that later steps see what it left
 *
 * Prints all that the screen showed, and exits as the command did (128 + N for signal N). A step
 * that fails, or waits for more than a minute, gives status 98. */
#include "base/bounds.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/pidfd.h"
#include "base/text.h"

#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <utmp.h>

enum { EXIT_STEP_FAILED = 98, PATIENCE_MS = 60000, STREAMS = 3 };

typedef struct {
    int keyboard; /* the master side */
    int line;     /* the command's side, held open so that its modes outlive the command */
    pid_t pid;
    int pidfd;
    bool exited;
    int result;
    buffer screen;
    size_t matched;
} terminal;

static int shell_status(int wait_status)
{
    return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

static void read_screen(terminal *t)
{
    uint8_t chunk[4096];
    for (ssize_t got; (got = read(t->keyboard, chunk, sizeof chunk)) > 0;)
        buffer_add(&t->screen, (span){chunk, (size_t)got});
}

/* Waits until the screen changes or the command ends. */
static status watch(terminal *t, int64_t deadline, error *err)
{
    struct pollfd events[] = {{t->keyboard, POLLIN}, {t->pidfd, POLLIN}};
    int64_t left = deadline - clock_monotonic_ms();
    if (left <= 0 || poll(events, COUNT_OF(events), (int)left) <= 0)
        return fail(err, STATUS_FAILED, "gave up waiting");

    int wait_status = 0;
    if (waitpid(t->pid, &wait_status, WNOHANG) == t->pid) {
        t->exited = true;
        t->result = shell_status(wait_status);
    }
    read_screen(t);
    return buffer_check(&t->screen, err);
}

static status step_expect(terminal *t, const char *text, error *err)
{
    int64_t deadline = clock_monotonic_ms() + PATIENCE_MS;
    for (;;) {
        const char *screen = buffer_text(&t->screen);
        const char *found =
            memmem(screen + t->matched, t->screen.size - t->matched, text, strlen(text));
        if (found) {
            t->matched = (size_t)(found - screen) + strlen(text);
            return STATUS_OK;
        }
        if (t->exited)
            return fail(err, STATUS_FAILED, "the command exited with %d before it showed '%s'",
                        t->result, text);
        TRY(watch(t, deadline, err));
    }
}

static status step_type(terminal *t, const char *text, error *err)
{
    return fd_write_all(t->keyboard, span_of_text(text), "the terminal", err);
}

static status step_send(terminal *t, const char *text, error *err)
{
    TRY(step_type(t, text, err));
    return step_type(t, "\r", err);
}

static status step_control(terminal *t, const char *letter, error *err)
{
    if (strlen(letter) != 1)
        return fail(err, STATUS_USAGE, "name one letter");
    return step_type(t, (char[]){(char)(letter[0] & 0x1f), 0}, err);
}

static status step_signal(terminal *t, const char *name, error *err)
{
    for (int number = 1; number < NSIG; number++)
        if (text_equal(sigabbrev_np(number), name))
            return pidfd_signal(t->pidfd, number) == 0
                       ? STATUS_OK
                       : fail_errno(err, STATUS_FAILED, "cannot signal the command");
    return fail(err, STATUS_USAGE, "no signal is called %s", name);
}

static status step_run(terminal *t, const char *script, error *err)
{
    pid_t shell = fork();
    if (shell == 0) {
        char pid[16];
        snprintf(pid, sizeof pid, "%d", t->pid);
        setenv("TERMINAL_PID", pid, 1);
        execlp("bash", "bash", "-ec", script, NULL);
        _exit(127);
    }
    int wait_status = 0;
    if (shell < 0 || waitpid(shell, &wait_status, 0) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot run bash");
    if (wait_status != 0)
        return fail(err, STATUS_FAILED, "it exited with %d", shell_status(wait_status));
    return STATUS_OK;
}

static status step_echo(terminal *t, const char *wanted, error *err)
{
    struct termios modes;
    if (tcgetattr(t->line, &modes) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot read the terminal's modes");
    const char *found = (modes.c_lflag & ECHO) ? "on" : "off";
    return text_equal(found, wanted) ? STATUS_OK : fail(err, STATUS_FAILED, "echo is %s", found);
}

static status step_exited(terminal *t, __attribute__((unused)) const char *nothing, error *err)
{
    int64_t deadline = clock_monotonic_ms() + PATIENCE_MS;
    while (!t->exited)
        TRY(watch(t, deadline, err));
    return STATUS_OK;
}

static const struct {
    const char *verb;
    status (*take)(terminal *t, const char *argument, error *err);
} STEPS[] = {
    {"expect", step_expect}, {"send", step_send}, {"type", step_type}, {"control", step_control},
    {"signal", step_signal}, {"run", step_run},   {"echo", step_echo}, {"exited", step_exited},
};

static status take_step(terminal *t, span line, error *err)
{
    BUFFER(words);
    buffer_add(&words, line);
    TRY(buffer_check(&words, err));
    char *argument = (char *)words.data;
    if (line.size == 0)
        return STATUS_OK;
    argument += strspn(argument, " \t");
    const char *verb = strsep(&argument, " ");

    for (size_t i = 0; i < COUNT_OF(STEPS); i++)
        if (text_equal(STEPS[i].verb, verb))
            return STEPS[i].take(t, argument ? argument : "", err);
    return fail(err, STATUS_USAGE, "there is no such step");
}

static _Noreturn void become_command(int line, const char *const redirect[STREAMS], char **command)
{
    if (login_tty(line) != 0)
        _exit(EXIT_STEP_FAILED);
    for (int stream = 0; stream < STREAMS; stream++) {
        if (!redirect[stream])
            continue;
        int mode = stream == STDIN_FILENO ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC;
        if (dup2(open(redirect[stream], mode | O_CLOEXEC, 0600), stream) < 0) {
            perror(redirect[stream]);
            _exit(EXIT_STEP_FAILED);
        }
    }
    /* A shell's background jobs inherit SIGINT and SIGQUIT ignored. */
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    execvp(command[0], command);
    perror(command[0]);
    _exit(127);
}

static status open_terminal(terminal *t, error *err)
{
    struct termios modes;
    const struct winsize size = {.ws_row = 24, .ws_col = 80};
    if (openpty(&t->keyboard, &t->line, NULL, NULL, &size) != 0 || tcgetattr(t->line, &modes) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot open a pseudo-terminal");

    modes.c_oflag &= ~(tcflag_t)ONLCR; /* so that the transcript has plain line ends */
    if (tcsetattr(t->line, TCSANOW, &modes) != 0 || fcntl(t->keyboard, F_SETFL, O_NONBLOCK) != 0 ||
        fcntl(t->keyboard, F_SETFD, FD_CLOEXEC) != 0 || fcntl(t->line, F_SETFD, FD_CLOEXEC) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot set up the pseudo-terminal");
    return STATUS_OK;
}

static status start(terminal *t, char **words, error *err)
{
    static const char *const OPTIONS[STREAMS] = {"--stdin", "--stdout", "--stderr"};
    const char *redirect[STREAMS] = {0};
    for (; words[0] && words[1] && words[0][0] == '-'; words += 2) {
        size_t stream = 0;
        while (stream < STREAMS && !text_equal(words[0], OPTIONS[stream]))
            stream++;
        if (stream == STREAMS)
            return fail(err, STATUS_USAGE, "unknown option %s", words[0]);
        redirect[stream] = words[1];
    }
    if (!words[0])
        return fail(err, STATUS_USAGE, "name a command");

    TRY(open_terminal(t, err));
    t->pid = fork();
    if (t->pid == 0)
        become_command(t->line, redirect, words);
    if (t->pid < 0 || (t->pidfd = pidfd_of(t->pid)) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot start %s", words[0]);
    return STATUS_OK;
}

static status play(terminal *t, char **words, error *err)
{
    BUFFER(steps);
    TRY(fd_read_all(STDIN_FILENO, MIB, "the steps", &steps, err));
    TRY(start(t, words, err));

    span rest = buffer_span(&steps), line;
    for (int number = 1; span_take_line(&rest, &line); number++) {
        if (take_step(t, line, err) != STATUS_OK) {
            error_prefix(err, "step %d", number);
            return STATUS_FAILED;
        }
    }
    return step_exited(t, NULL, err);
}

int main(__attribute__((unused)) int argc, char **argv)
{
    terminal t = {0};
    error err;
    if (play(&t, argv + 1, &err) != STATUS_OK) {
        if (t.pid > 0 && !t.exited) {
            kill(-t.pid, SIGKILL);
            kill(t.pid, SIGKILL); /* it may not lead a group yet */
        }
        fprintf(stderr, "terminal: %s\nthe screen showed:\n%s\n", err.text, buffer_text(&t.screen));
        t.result = EXIT_STEP_FAILED;
    }
    fwrite(buffer_text(&t.screen), 1, t.screen.size, stdout);
    buffer_free(&t.screen);
    return t.result;
}
