#include "dropins/git_credential.h"

#include "base/file.h"
#include "base/text.h"
#include "dropins/dropin.h"
#include "frame/output.h"
#include "wire/field_set.h"

git_question git_question_read(span input)
{
    git_question asked = {0};
    for (span line, key; span_take_line(&input, &line) && take_part(&line, '=', &key);) {
        if (span_equal(key, span_of_text("protocol")))
            asked.protocol = line;
        else if (span_equal(key, span_of_text("host")))
            asked.host = line;
        else if (span_equal(key, span_of_text("username")))
            asked.username = line;
    }
    return asked;
}

/* Appends HOST:PORT, with an IPv6 address in brackets. A port in `host` goes before `port`. */
static void add_address(buffer *address, span host, span port)
{
    size_t colons = 0;
    for (size_t i = 0; i < host.size; i++)
        colons = host.data[i] == ']' ? 0 : colons + (host.data[i] == ':');
    buffer_add_text(address, colons > 1 ? "[" : "");
    buffer_add(address, host);
    buffer_add_text(address, colons > 1 ? "]" : "");
    if (colons != 1) {
        buffer_add_byte(address, ':');
        buffer_add(address, port);
    }
}

bool git_question_fits(const git_question *asked, span host, span port, span username)
{
    BUFFER(theirs);
    BUFFER(ours);
    span usual_port = span_of_text(equal_in_any_case(asked->protocol, "https")  ? "443"
                                   : equal_in_any_case(asked->protocol, "http") ? "80"
                                                                                : "");
    if (username.size > 0 && asked->username.size > 0 && !span_equal(username, asked->username))
        return false;
    add_address(&theirs, asked->host, usual_port);
    add_address(&ours, host, port.size > 0 ? port : usual_port);
    return host.size == 0 || (!theirs.failed && !ours.failed &&
                              equal_in_any_case(buffer_span(&theirs), buffer_text(&ours)));
}

/* One fetch has the password and its fields, so no change can fall between them. */
static status answer_git(const char *name, const git_question *asked, error *err)
{
    enum { PASSWORD, USERNAME, HOST, PORT, PARTS };
    ANSWER(got);
    SECRET(lines);
    span values[PARTS];
    phrase fields[] = {phrase_of("%s:" USERNAME_KEY, name), phrase_of("%s:host", name),
                       phrase_of("%s:port", name)};
    const char *names[PARTS] = {name, fields[0].text, fields[1].text, fields[2].text};
    TRY(dropin_fetch((fetch){names, PARTS, .fields_optional = true}, &got, values, err));
    if (!git_question_fits(asked, values[HOST], values[PORT], values[USERNAME]))
        return STATUS_OK; /* git then asks its next helper */

    say_notices(got.reply);
    TRY(dropin_check_line(name, values[PASSWORD], "git", err));
    if (values[USERNAME].size > 0) {
        buffer_add_text(&lines, "username=");
        buffer_add(&lines, values[USERNAME]);
        buffer_add_byte(&lines, '\n');
    }
    buffer_add_text(&lines, "password=");
    buffer_add(&lines, values[PASSWORD]);
    TRY(buffer_check(&lines, err));
    return dropin_write(buffer_span(&lines), "\n", err);
}

static status run_git_credential(char **arguments, error *err)
{
    SECRET(input); /* for `store` and `erase`, it has the password */
    if (!arguments[0] || !arguments[1] || arguments[2])
        return fail(err, STATUS_USAGE,
                    "usage: git-credential NAME get\nset credential.helper to 'PATH NAME'");
    TRY(name_check(arguments[0], "a secret's name", err));
    TRY(fd_read_all(STDIN_FILENO, LIMIT_VALUE, "git's question", &input, err));
    if (!text_equal(arguments[1], "get"))
        return STATUS_OK; /* a helper is to ignore what it does not do */
    git_question asked = git_question_read(buffer_span(&input));
    return answer_git(arguments[0], &asked, err);
}

const dropin dropin_git_credential = {"git-credential", run_git_credential, dropin_report_plainly};
