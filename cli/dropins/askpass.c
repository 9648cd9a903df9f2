#include "dropins/askpass.h"

#include "base/text.h"
#include "dropins/dropin.h"
#include "frame/output.h"

#include <stdlib.h>

#define SECRET_VARIABLE "BURSAR_ASKPASS_SECRET"

enum { LONGEST_ANSWER = 1023 }; /* ssh and sudo drop the rest */

/* Before "password", each makes it a change of password or a second factor. */
static const char *const other_kinds[] = {"new",    "old",      "current",  "(current)",
                                          "retype", "re-enter", "repeat",   "confirm",
                                          "same",   "lock",     "one-time", "otp"};

static bool holds(span text, const char *part)
{
    return text.size > 0 && memmem(text.data, text.size, part, strlen(part));
}

static bool is_of_other_kind(span word)
{
    for (size_t i = 0; i < COUNT_OF(other_kinds); i++)
        if (equal_in_any_case(word, other_kinds[i]))
            return true;
    return false;
}

/* It goes by whole words, since the name of a host or a file may hold any of them. */
static bool words_ask_for_password(span words)
{
    for (span word; take_part(&words, ' ', &word) && !is_of_other_kind(word);)
        if (equal_in_any_case(word, "password") || equal_in_any_case(word, "passphrase"))
            return !take_part(&words, ' ', &word) || equal_in_any_case(word, "for");
    return false;
}

bool askpass_is_for_password(span prompt)
{
    span last_line = {0};
    for (span line, rest = without_blanks(prompt); span_take_line(&rest, &line);)
        last_line = line;
    /* git falls back on SSH_ASKPASS, and would send the answer to any URL. */
    if (holds(prompt, "(yes/no") || holds(last_line, "://"))
        return false;
    if (text_has_at(prompt, 0, "[sudo] ") && !holds(prompt, "password"))
        return true; /* sudo's own prompt, in another language */
    return byte_at(last_line, last_line.size - 1) == ':' &&
           words_ask_for_password(without_blanks(slice(last_line, 0, last_line.size - 1)));
}

static status run_askpass(char **arguments, error *err)
{
    ANSWER(got);
    span value;
    const char *name = getenv(SECRET_VARIABLE);
    const char *kind = getenv("SSH_ASKPASS_PROMPT"); /* set for a confirmation or a notice */
    if (!arguments[0] || arguments[1])
        return fail(err, STATUS_USAGE, "usage: " SECRET_VARIABLE "=NAME askpass PROMPT");
    if ((kind && kind[0]) || !askpass_is_for_password(span_of_text(arguments[0])))
        return fail(err, STATUS_DENIED,
                    "askpass answers only a question for a password or a passphrase, and not:\n%s",
                    arguments[0]);
    if (!name || !name[0])
        return fail(err, STATUS_USAGE, "askpass needs the secret's name in " SECRET_VARIABLE);

    TRY(dropin_fetch((fetch){&name, 1}, &got, &value, err));
    say_notices(got.reply);
    TRY(dropin_check_line(name, value, "ssh and sudo", err));
    if (value.size > LONGEST_ANSWER)
        return fail(err, STATUS_USAGE, "%s is longer than the %d bytes that ssh and sudo take",
                    name, LONGEST_ANSWER);
    return dropin_write(value, "\n", err);
}

const dropin dropin_askpass = {"askpass", run_askpass, dropin_report_plainly};
