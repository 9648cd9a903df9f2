#include "fleet/database.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "login/prompt.h"
#include "remote/via.h"
#include "secrets/value.h"

#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

static status read_password(buffer *settings, error *err)
{
    SECRET(input);
    span password = {0};
    TRY(isatty(STDIN_FILENO)
            ? prompt_hidden("Password of the database role: ", &input, err)
            : fd_read_all(STDIN_FILENO, LIMIT_FREE_TEXT, "the password", &input, err));
    if (value_as_meant(buffer_span(&input), false, &password, err) != STATUS_OK ||
        memchr(password.data, '\n', password.size) || memchr(password.data, 0, password.size))
        return fail(err, STATUS_USAGE, "the database's password must be one line of UTF-8 text");
    put_text_span(settings, "password", password);
    return STATUS_OK;
}

status database_settings_read(const invocation *in, buffer *settings, error *err)
{
    TRY(free_text_check(option_value(in, "database"), "--database", err));
    put_text(settings, "database", option_value(in, "database"));
    if (option_given(in, "password"))
        TRY(read_password(settings, err));
    return buffer_check(settings, err);
}

static status start_probe(int its_end, pid_t *pid, error *err)
{
    BUFFER(path);
    posix_spawn_file_actions_t actions;
    char *arguments[] = {"bursar-courier", "probe", NULL};
    TRY(installed_path(COURIER_PROGRAM, &path, err));
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, its_end, STDIN_FILENO);
    int cause = posix_spawn(pid, buffer_text(&path), &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    errno = cause;
    return cause ? fail_errno(err, STATUS_FAILED, "cannot run %s", buffer_text(&path)) : STATUS_OK;
}

static status converse(int fd, const buffer *question, buffer *answer, error *err)
{
    record reply;
    TRY(fd_write_all(fd, buffer_span(question), "the question to the courier", err));
    shutdown(fd, SHUT_WR);
    TRY(fd_read_all(fd, MIB, "the courier's answer", answer, err));
    TRY(record_parse(buffer_span(answer), &reply, err));
    int64_t result = record_int(reply, "status", STATUS_FAILED);
    if (result == STATUS_OK)
        return STATUS_OK;
    return fail(err, result, "%s", record_text_or(reply, "message", "the courier gave no answer"));
}

static status probe_on_host(const invocation *in, record question, buffer *answer, error *err)
{
    SECRET(request);
    frame_begin_request(&request, "database");
    put_record(&request, "question", question);
    return via_ask(in, &request, answer, err);
}

status database_probe(const invocation *in, const buffer *question, buffer *answer, error *err)
{
    int ends[2];
    pid_t pid;
    TRY(buffer_check(question, err));
    buffer_truncate(answer, 0);
    if (via_host(in))
        return probe_on_host(in, record_of(question), answer, err);
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot make a socket");
    AUTO(closep) int own_end = ends[0];
    AUTO(closep) int its_end = ends[1];
    TRY(start_probe(its_end, &pid, err));
    closep(&its_end);
    status result = converse(own_end, question, answer, err);
    closep(&own_end);
    waitpid(pid, NULL, 0);
    return result;
}

void database_warn_if_unverified(record answer)
{
    if (record_flag(answer, "unverified"))
        say("this connection does not verify the server, so the role's password is at risk\n"
            "leave sslmode out, and name the site's CA with sslrootcert");
}
