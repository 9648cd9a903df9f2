#include "hooks/frame.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/locked.h"
#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>

enum { PASSWORD_FD = 3, NEW_PASSWORD_FD = 4 };

const char *frame_field(const char *key)
{
    phrase variable = phrase_of("BURSAR_FIELD_%s", key);
    for (char *letter = variable.text; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    const char *text = getenv(variable.text);
    return text && *text ? text : NULL;
}

status frame_need_field(const char *key, const char **text, error *err)
{
    *text = frame_field(key);
    if (!*text)
        return fail(err, STATUS_USAGE,
                    "the secret has no field %s\n"
                    "its owner adds one with: bursar put NAME --keep-value --field %s=TEXT",
                    key, key);
    return STATUS_OK;
}

status frame_port(unsigned *port, error *err)
{
    int64_t number;
    const char *text = frame_field("port");
    if (!text)
        return STATUS_OK;
    if (!text_to_number(text, UINT16_MAX, &number) || number == 0)
        return fail(err, STATUS_USAGE, "the field port must be a number from 1 to 65535");
    *port = (unsigned)number;
    return STATUS_OK;
}

void frame_say(const char *text)
{
    BUFFER(shown);
    span line;
    for (span rest = span_of_text(text); span_take_line(&rest, &line);) {
        buffer_printf(&shown, "%s: ", program_invocation_short_name);
        text_display(&shown, line, false);
        buffer_add_byte(&shown, '\n');
    }
    fputs(buffer_text(&shown), stderr);
}

/* Given an empty password, libpq would look for another, and a directory would let anyone in. */
static status read_password(int fd, buffer *password, error *err)
{
    TRY(fd_read_all(fd, LIMIT_VALUE, "the password's descriptor", password, err));
    if (password->size == 0 || strlen(buffer_text(password)) != password->size)
        return fail(err, STATUS_USAGE, "the password is empty or holds a NUL");
    return STATUS_OK;
}

static status act(const char *action, hook_work *work, error *err)
{
    SECRET(password);
    SECRET(next);
    bool change = text_equal(action, "change");
    if (!change && !text_equal(action, "verify"))
        return fail(err, STATUS_USAGE, "this is a hook for: bursar rotate NAME --hook PROGRAM");
    TRY(read_password(PASSWORD_FD, &password, err));
    if (change)
        TRY(read_password(NEW_PASSWORD_FD, &next, err));
    status result = work(buffer_text(&password), change ? buffer_text(&next) : NULL, err);
    /* From `verify`, status 1 reports drift, so no other failure may end with it. */
    if (result == STATUS_FAILED && !change)
        return STATUS_UNAVAILABLE;
    return result == STATUS_LOGIN ? STATUS_FAILED : result;
}

int frame_run(int argc, char **argv, hook_work *work)
{
    error err;
    forbid_memory_dumps();
    signal(SIGPIPE, SIG_IGN);
    status result = act(argc > 1 ? argv[1] : NULL, work, &err);
    if (result != STATUS_OK)
        frame_say(err.text);
    return (int)result;
}
