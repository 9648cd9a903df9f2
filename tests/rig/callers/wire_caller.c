/* wire-caller NAME STEP...: fetches NAME one step at a time, so that a test can put a fork or an
 * exec between any two. The connection is descriptor 5, and a challenge is kept in the environment.
 *
 *   connect     opens the connection      ask       sends the request, with any proof
 *   fork        goes on in a child        pass      the same, but sends it the connection
 *   exec=PATH   goes on in that program   spoil     changes the proof
 *   uid=N       becomes that user         invoker   claims to ask for its parent
 *   library     does a whole fetch through libbursar */
#include "base/file.h"
#include "base/text.h"
#include "client/bursar.h"
#include "client/connection.h"
#include "wire/frame.h"

#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

enum { SERVICE_FD = 5 };

static const char *on_behalf;

static status open_connection(error *err)
{
    connection c;
    /* Named here, since a set-user-ID client would ignore the variable and use the default. */
    const char *path = getenv("BURSAR_SOCKET");
    if (!path || !path[0])
        return fail(err, STATUS_USAGE, "BURSAR_SOCKET is not set");
    TRY(connection_open(&c, path, err));
    return dup2(c.fd, SERVICE_FD) < 0 ? fail_errno(err, STATUS_FAILED, "dup2") : STATUS_OK;
}

static status ask(const char *name, error *err)
{
    static connection service = {.fd = SERVICE_FD, .timeout_ms = 60000};
    BUFFER(request);
    BUFFER(proof);
    record reply;
    field value;
    frame_begin_request(&request, "get");
    size_t names = put_open(&request, "names", FIELD_LIST);
    put_text(&request, "", name);
    put_close(&request, names);
    put_text(&request, "on_behalf", on_behalf);
    if (getenv("PROOF") && buffer_add_unhex(&proof, span_of_text(getenv("PROOF"))))
        put_bytes(&request, "proof", buffer_span(&proof));

    status result = connection_call(&service, &request, &reply, err);
    if (record_has(reply, "challenge")) {
        BUFFER(hex);
        buffer_add_hex(&hex, record_bytes(reply, "challenge"));
        setenv("PROOF", buffer_text(&hex), 1);
        return fd_write_all(STDOUT_FILENO, span_of_text("challenged,"), "stdout", err);
    }
    record values = record_inner(reply, "values");
    return record_next(&values, &value) ? fd_write_all(STDOUT_FILENO, value.bytes, "stdout", err)
                                        : result;
}

static void go_on_in_child(void)
{
    int ending = 0;
    pid_t child = fork();
    if (child != 0)
        _exit(waitpid(child, &ending, 0) == child && WIFEXITED(ending) ? WEXITSTATUS(ending) : 99);
}

static status pass_to_child(error *err)
{
    int pair[2];
    union {
        struct cmsghdr header;
        int words[CMSG_SPACE(sizeof(int)) / sizeof(int)];
    } control = {.header = {CMSG_LEN(sizeof(int)), SOL_SOCKET, SCM_RIGHTS}};
    int *fd = &control.words[CMSG_LEN(0) / sizeof(int)];
    struct msghdr message = {.msg_control = &control, .msg_controllen = sizeof control};
    *fd = SERVICE_FD;
    if (socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) != 0 || sendmsg(pair[0], &message, 0) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot send the connection");
    close(SERVICE_FD);
    go_on_in_child();
    if (recvmsg(pair[1], &message, 0) < 0 || dup2(*fd, SERVICE_FD) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot receive the connection");
    return STATUS_OK;
}

static status use_library(const char *name, error *err)
{
    uint8_t value[100];
    size_t size;
    int code = bursar_read(name, value, sizeof value, &size);
    return code == BURSAR_OK ? fd_write_all(STDOUT_FILENO, (span){value, size}, "stdout", err)
                             : fail(err, code, "%s", bursar_strerror(code));
}

static status take_step(char *name, char **step, error *err)
{
    int64_t uid;
    if (text_equal(*step, "connect"))
        return open_connection(err);
    if (text_equal(*step, "ask"))
        return ask(name, err);
    if (text_equal(*step, "pass"))
        return pass_to_child(err);
    if (text_equal(*step, "library"))
        return use_library(name, err);
    if (text_equal(*step, "fork")) {
        go_on_in_child();
    } else if (text_equal(*step, "spoil")) {
        setenv("PROOF", "00112233445566778899aabbccddeeff", 1);
    } else if (text_equal(*step, "invoker")) {
        on_behalf = "invoker";
    } else if (strncmp(*step, "exec=", 5) == 0) {
        step[-1] = *step + 5;
        step[0] = name;
        execv(step[-1], step - 1);
        return fail_errno(err, STATUS_FAILED, "exec");
    } else if (strncmp(*step, "uid=", 4) != 0 || !text_to_number(*step + 4, INT32_MAX, &uid) ||
               setuid((uid_t)uid) != 0) {
        return fail(err, STATUS_USAGE, "cannot do: %s", *step);
    }
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    error err;
    status result = STATUS_OK;
    for (int at = 2; at < argc && result == STATUS_OK; at++)
        result = take_step(argv[1], argv + at, &err);
    if (result != STATUS_OK)
        fprintf(stderr, "%s\n", err.text);
    _exit((int)result); /* LeakSanitizer cannot run after a change of user */
}
