#include "login/prompt.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <strings.h>
#include <sys/signalfd.h>
#include <termios.h>

/* A terminal silently drops what is typed beyond this. */
enum { LONGEST_LINE = 4094 };

typedef enum { LINE_READ, LINE_ENDED, LINE_INTERRUPTED, LINE_TOO_LONG, LINE_FAILED } line_result;

/* A byte at a time, so that what follows the line is left for its own reader. */
static line_result read_line(int fd, int signals, buffer *line)
{
    while (line->size <= LONGEST_LINE) {
        struct pollfd watched[] = {{.fd = fd, .events = POLLIN}, {.fd = signals, .events = POLLIN}};
        if (poll(watched, COUNT_OF(watched), -1) < 0 && errno != EINTR)
            return LINE_FAILED;
        if (watched[1].revents)
            return LINE_INTERRUPTED;
        if (!watched[0].revents)
            continue;
        uint8_t *byte = buffer_reserve(line, 1);
        ssize_t got = byte ? read(fd, byte, 1) : -1;
        if (got <= 0)
            return got == 0 ? LINE_ENDED : LINE_FAILED;
        buffer_grew(line, 1);
        if (*byte == '\n')
            return LINE_READ;
    }
    return LINE_TOO_LONG;
}

static void block_interrupts(sigset_t *interrupts, sigset_t *before)
{
    static const int numbers[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    sigemptyset(interrupts);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sigaddset(interrupts, numbers[i]);
    sigprocmask(SIG_BLOCK, interrupts, before);
}

/* A signal is held back until the terminal is as it was, and then takes its course. */
static line_result ask_once(int terminal, const char *prompt, bool hidden, buffer *line)
{
    struct termios before;
    sigset_t interrupts;
    sigset_t mask;
    error ignored;
    if (tcgetattr(terminal, &before) != 0)
        return LINE_FAILED;
    struct termios asking = before;
    asking.c_iflag |= ICRNL;
    asking.c_lflag |= ICANON | ISIG;
    if (hidden)
        asking.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);

    line_result result = LINE_FAILED;
    block_interrupts(&interrupts, &mask);
    AUTO(closep) int signals = signalfd(-1, &interrupts, SFD_CLOEXEC);
    /* What was typed ahead has been echoed, and cannot be the answer to this question. */
    if (signals >= 0 && tcsetattr(terminal, TCSAFLUSH, &asking) == 0 &&
        fd_write_all(terminal, span_of_text(prompt), "the terminal", &ignored) == STATUS_OK)
        result = read_line(terminal, signals, line);
    int cause = errno;
    if (hidden || result != LINE_READ)
        (void)fd_write_all(terminal, span_of_text("\n"), "the terminal", &ignored);
    /* Half a PIN must not be left for the shell. */
    tcsetattr(terminal, TCSAFLUSH, &before);
    sigprocmask(SIG_SETMASK, &mask, NULL);
    errno = cause;
    return result;
}

static status ask(const char *prompt, bool hidden, const char *advice, buffer *answer, error *err)
{
    SECRET(line);
    BUFFER(shown);
    span typed = {0};
    line_result result;
    AUTO(closep) int terminal = open("/dev/tty", O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (terminal < 0)
        return fail(err, STATUS_USAGE, "there is no terminal to ask at\n%s", advice);
    text_display(&shown, span_of_text(prompt), true);
    do {
        buffer_truncate(&line, 0);
        result = ask_once(terminal, buffer_text(&shown), hidden, &line);
    } while (result == LINE_INTERRUPTED);

    if (result == LINE_FAILED)
        return fail_errno(err, STATUS_FAILED, "cannot read from the terminal");
    if (result == LINE_ENDED)
        return fail(err, STATUS_USAGE, "the input ended without an answer");
    if (result == LINE_TOO_LONG || line.size > LONGEST_LINE + 1)
        return fail(err, STATUS_USAGE, "a typed line holds at most %d bytes", LONGEST_LINE);
    span_take_line(&(span){line.data, line.size}, &typed);
    buffer_add(answer, typed);
    return buffer_check(answer, err);
}

static const char use_a_terminal[] = "run this at a terminal; over ssh, use ssh -t";

status prompt_hidden(const char *prompt, buffer *answer, error *err)
{
    return ask(prompt, true, use_a_terminal, answer, err);
}

status prompt_line(const char *prompt, buffer *answer, error *err)
{
    return ask(prompt, false, use_a_terminal, answer, err);
}

bool answer_is(const buffer *answer, const char *word)
{
    return strncasecmp(buffer_text(answer), word, answer->size == 1 ? 1 : strlen(word) + 1) == 0;
}

status prompt_confirm_or(const invocation *in, const char *question, const char *other,
                         bool *is_other, error *err)
{
    BUFFER(prompt);
    BUFFER(answer);
    *is_other = false;
    if (option_given(in, "yes"))
        return STATUS_OK;
    buffer_printf(&prompt, "%s [y/N%s%.1s] ", question, other ? "/" : "", other ? other : "");
    TRY(ask(buffer_text(&prompt), false, "to go ahead without the question, give --yes", &answer,
            err));
    *is_other = other && answer_is(&answer, other);
    if (!*is_other && !answer_is(&answer, "yes"))
        return fail(err, STATUS_FAILED, "not confirmed, so nothing was done");
    return STATUS_OK;
}

status prompt_confirm(const invocation *in, const char *question, error *err)
{
    bool unused;
    return prompt_confirm_or(in, question, NULL, &unused, err);
}

/* The lines of --pin-fd that have been read, as UTF-8, and not used yet. */
static buffer unused_lines = {.locked = true};

/* A NUL means UTF-16, which has no line end of one byte, so such input is read to its end. */
static status read_more_lines(int fd, error *err)
{
    SECRET(bytes);
    line_result result = read_line(fd, -1, &bytes);
    if (result == LINE_FAILED)
        return fail_errno(err, STATUS_USAGE, "cannot read --pin-fd %d", fd);
    if (result == LINE_TOO_LONG)
        return fail(err, STATUS_USAGE, "a line of --pin-fd is longer than %zu bytes", LIMIT_PIN);
    if (strlen(buffer_text(&bytes)) < bytes.size)
        TRY(fd_read_all(fd, LIMIT_FREE_TEXT, "--pin-fd", &bytes, err));
    encoding found = encoding_detect(buffer_span(&bytes));
    if (found.set == CHARSET_LATIN1)
        found.set = CHARSET_UTF8; /* its bytes are the PIN, as they are at a terminal */
    if (found.set == CHARSET_UTF8 && !found.marked)
        buffer_add(&unused_lines, buffer_span(&bytes));
    else
        TRY(encoding_decode(buffer_span(&bytes), found, &unused_lines, err));
    return buffer_check(&unused_lines, err);
}

static status take_from_descriptor(const char *number, const char *what, buffer *answer, error *err)
{
    int64_t fd;
    span line;
    if (!text_to_number(number, INT_MAX, &fd))
        return fail(err, STATUS_USAGE, "--pin-fd takes the number of an open descriptor");
    if (isatty((int)fd))
        return fail(err, STATUS_USAGE,
                    "--pin-fd is a terminal, which would show the PIN\n"
                    "leave it out, and you will be asked");
    if (!unused_lines.size)
        TRY(read_more_lines((int)fd, err));
    span rest = buffer_span(&unused_lines);
    if (!span_take_line(&rest, &line))
        return fail(err, STATUS_USAGE, "--pin-fd has no line left for: %s", what);
    buffer_add(answer, line);
    buffer_drop(&unused_lines, unused_lines.size - rest.size);
    return buffer_check(answer, err);
}

status prompt_secret(const invocation *in, const char *what, buffer *answer, error *err)
{
    BUFFER(prompt);
    size_t before = answer->size;
    const char *descriptor = option_value(in, "pin-fd");
    buffer_printf(&prompt, "%s: ", what);
    TRY(descriptor ? take_from_descriptor(descriptor, what, answer, err)
                   : prompt_hidden(buffer_text(&prompt), answer, err));
    if (answer->size == before)
        return fail(err, STATUS_USAGE, "nothing was given for: %s", what);
    if (answer->size - before > LIMIT_PIN)
        return fail(err, STATUS_USAGE, "more than %zu bytes were given for: %s", LIMIT_PIN, what);
    return STATUS_OK;
}

status prompt_new_secret(const invocation *in, const char *what, buffer *answer, error *err)
{
    SECRET(first);
    SECRET(second);
    BUFFER(again);
    TRY(prompt_secret(in, what, &first, err));
    if (!option_given(in, "pin-fd")) {
        buffer_printf(&again, "%s, again", what);
        TRY(prompt_secret(in, buffer_text(&again), &second, err));
        if (!span_equal(buffer_span(&first), buffer_span(&second)))
            return fail(err, STATUS_USAGE, "the two entries differ, so nothing was changed");
    }
    buffer_add(answer, buffer_span(&first));
    return buffer_check(answer, err);
}
