/* libbursar against a stand-in service that misbehaves in the way that the secret's name asks.
 * Any other name is answered with "NAME for PID as UID", of whoever opened the connection. */
#include "base/text.h"
#include "client/bursar.h"
#include "client/fetch.h"
#include "support/unit.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

static char folder[] = "/tmp/bursar-test.XXXXXX";
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static pid_t service;

/* The linker sends poll() here, so that a time-out need not take its 30 seconds. */
static int timeouts_to_fake;
int __real_poll(struct pollfd *fds, nfds_t count, int timeout_ms);
int __wrap_poll(struct pollfd *fds, nfds_t count, int timeout_ms);

int __wrap_poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
    assert_in_range(timeout_ms, 1, 30000);
    if (timeouts_to_fake == 0)
        return __real_poll(fds, count, timeout_ms);
    timeouts_to_fake--;
    __real_poll(fds, count, timeout_ms); /* the reply comes just too late */
    return 0;
}

static void put_refusal(buffer *reply, status code, const char *message)
{
    put_int(reply, "status", code);
    put_text(reply, "message", message);
}

static void put_answer(buffer *reply, const char *name, record request, struct ucred peer)
{
    BUFFER(value);
    bool proved = span_equal(record_bytes(request, "proof"), span_of_text("nonce"));
    if (text_equal(name, "denied")) {
        put_refusal(reply, STATUS_DENIED, "not \033[31mapproved\nask again");
    } else if (text_equal(name, "odd-status")) {
        put_refusal(reply, (status)99, "from the future");
    } else if (text_equal(name, "endless-challenge") ||
               (text_equal(name, "challenge") && !proved)) {
        put_refusal(reply, STATUS_UNAVAILABLE, "prove it");
        put_bytes(reply, "challenge", span_of_text("nonce"));
    } else {
        buffer_printf(&value, "%s for %d as %u", name, peer.pid, peer.uid);
        put_int(reply, "status", STATUS_OK);
        size_t values = put_open(reply, "values", FIELD_LIST);
        if (text_equal(name, "text-value"))
            put_text(reply, "", "text");
        else if (!text_equal(name, "no-value"))
            put_bytes(reply, "", buffer_span(&value));
        put_close(reply, values);
    }
}

static bool serve_request(int fd, struct ucred peer)
{
    uint8_t bytes[1024];
    error err;
    record request;
    field name;
    BUFFER(reply);
    ssize_t got = read(fd, bytes, sizeof bytes);
    if (got <= 0 || frame_parse((span){bytes, (size_t)got}, &request, &err) != STATUS_OK)
        return false;
    record names = record_inner(request, "names");
    if (!record_next(&names, &name) || text_equal(name.text, "hang-up"))
        return false;
    if (text_equal(name.text, "silent"))
        return true;

    frame_begin(&reply);
    put_answer(&reply, name.text, request, peer);
    frame_finish(&reply, FRAME_LIMIT_REPLY, &err);
    if (text_equal(name.text, "garbled"))
        buffer_set_number(&reply, 0, 2, 0);
    if (text_equal(name.text, "huge"))
        buffer_set_number(&reply, 4, 4, UINT32_MAX);
    if (text_equal(name.text, "last"))
        shutdown(fd, SHUT_RD);
    bool cut = text_equal(name.text, "cut");
    return send(fd, reply.data, reply.size - cut, MSG_NOSIGNAL) > 0 && !cut;
}

static _Noreturn void serve(int listener)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGCHLD, SIG_IGN);
    for (;;) {
        struct ucred peer = {0};
        AUTO(closep) int fd = accept(listener, NULL, NULL);
        if (fork() != 0)
            continue;
        getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
        while (serve_request(fd, peer))
            continue;
        _exit(0);
    }
}

static int start_service(__attribute__((unused)) void **state)
{
    AUTO(closep) int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    if (!mkdtemp(folder))
        return -1;
    snprintf(address.sun_path, sizeof address.sun_path, "%s/s", folder);
    if (bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, 64) != 0 || (service = fork()) < 0)
        return -1;
    if (service == 0)
        serve(listener);
    signal(SIGPIPE, SIG_DFL);
    return setenv("BURSAR_SOCKET", address.sun_path, 1);
}

static int stop_service(__attribute__((unused)) void **state)
{
    kill(service, SIGKILL);
    waitpid(service, NULL, 0);
    return unlink(address.sun_path) | rmdir(folder);
}

DEFINE_AUTO(bursar, bursar_close)
#define OPENED(name)                                                                               \
    AUTO(bursar_closep) bursar *name = NULL; /* NOLINT(bugprone-macro-parentheses) */              \
    assert_int_equal(bursar_open(&(name), NULL), BURSAR_OK)

static bool gets(bursar *vault, const char *name)
{
    char expected[64];
    bursar_secret *secret = NULL;
    snprintf(expected, sizeof expected, "%s for %d as %u", name, getpid(), geteuid());
    bool right = bursar_get(vault, name, &secret) == BURSAR_OK &&
                 text_equal(bursar_secret_data(secret), expected) &&
                 bursar_secret_size(secret) == strlen(expected) && !bursar_last_error(vault)[0];
    bursar_secret_free(secret);
    return right;
}

TEST(a_challenge_is_answered_on_the_same_connection)
{
    OPENED(vault);
    assert_true(gets(vault, "challenge"));
}

TEST(each_bad_reply_is_an_error_and_the_handle_goes_on)
{
    static const struct {
        const char *name;
        int code;
        const char *words;
    } cases[] = {
        {"denied", BURSAR_DENIED, "not \\u{00001b}[31mapproved; ask again"},
        {"odd-status", BURSAR_FAILED, "from the future"},
        {"endless-challenge", BURSAR_UNAVAILABLE, "prove it"},
        {"no-value", BURSAR_FAILED, "does not match"},
        {"text-value", BURSAR_FAILED, "does not match"},
        {"hang-up", BURSAR_UNAVAILABLE, "closed the connection"},
        {"cut", BURSAR_UNAVAILABLE, "closed the connection"},
        {"garbled", BURSAR_FAILED, "garbled"},
        {"huge", BURSAR_FAILED, "larger than the limit"},
        {"bad name", BURSAR_USAGE, "character 4"},
        {NULL, BURSAR_USAGE, "missing"},
    };
    OPENED(vault);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bursar_secret *secret = (bursar_secret *)vault;
        assert_int_equal(bursar_get(vault, cases[i].name, &secret), cases[i].code);
        assert_null(secret);
        assert_non_null(strstr(bursar_last_error(vault), cases[i].words));
        assert_true(gets(vault, "next"));
    }
}

TEST(a_closed_connection_raises_no_sigpipe_and_is_replaced)
{
    OPENED(vault);
    assert_true(gets(vault, "last"));
    assert_true(gets(vault, "next"));
}

TEST(a_silent_service_times_out)
{
    error err;
    record reply;
    CONNECTION(c);
    assert_ok(connection_open(&c, NULL, &err));
    c.timeout_ms = 20;
    assert_fails(fetch_values(&c, &(fetch){(const char *[]){"silent"}, 1}, &reply, &err),
                 STATUS_UNAVAILABLE, "in time");
    assert_true(c.timed_out);
}

TEST(a_late_reply_is_not_taken_for_the_next_value)
{
    OPENED(vault);
    timeouts_to_fake = 1;
    assert_int_equal(bursar_get(vault, "late", &(bursar_secret *){NULL}), BURSAR_UNAVAILABLE);
    assert_true(gets(vault, "next"));
}

TEST(a_program_that_gives_up_root_asks_as_its_new_user)
{
    OPENED(vault);
    if (chmod(folder, 0711) != 0 || chmod(address.sun_path, 0666) != 0 || seteuid(54321) != 0)
        skip();
    bool right = gets(vault, "next");
    assert_int_equal(seteuid(0), 0);
    assert_true(right);
}

TEST(both_sides_of_a_fork_get_connections_of_their_own)
{
    int ending;
    OPENED(vault);
    pid_t child = fork();
    if (child == 0)
        _exit(!gets(vault, "child"));
    assert_int_equal(waitpid(child, &ending, 0), child);
    assert_int_equal(ending, 0);
    assert_true(gets(vault, "parent"));
}

TEST(a_descriptor_that_the_program_reused_is_left_alone)
{
    int number = open("/dev/null", O_RDONLY);
    close(number);
    OPENED(vault);
    assert_int_equal(close(number), 0);
    AUTO(closep) int reused = open("/dev/null", O_RDONLY);
    assert_int_equal(reused, number);
    assert_true(gets(vault, "next"));
    bursar_close(TAKE(vault));
    assert_int_equal(fcntl(reused, F_GETFD), 0);
}

TEST(a_relative_path_outlives_a_change_of_folder)
{
    AUTO(bursar_closep) bursar *vault = NULL;
    assert_int_equal(chdir(folder), 0);
    assert_int_equal(bursar_open(&vault, "s"), BURSAR_OK);
    assert_int_equal(chdir("/"), 0);
    assert_true(gets(vault, "last") && gets(vault, "next"));
}

static void *fetch_often(void *name)
{
    AUTO(bursar_closep) bursar *vault = NULL;
    bool right = bursar_open(&vault, NULL) == BURSAR_OK;
    for (int i = 0; right && i < 100; i++)
        right = gets(vault, name);
    right = right && bursar_read("denied", NULL, 0, &(size_t){0}) == BURSAR_DENIED;
    return right ? name : NULL;
}

TEST(threads_share_neither_values_nor_errors)
{
    static char names[][8] = {"one", "two", "three", "four"};
    pthread_t threads[COUNT_OF(names)];
    OPENED(vault);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, fetch_often, names[i]), 0);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        void *result = NULL;
        pthread_join(threads[i], &result);
        assert_ptr_equal(result, names[i]);
    }
    assert_string_equal(bursar_last_error(NULL), "");
}

TEST(read_adds_no_nul_and_writes_nothing_into_a_short_buffer)
{
    char room[64];
    size_t needed;
    size_t size;
    memset(room, '.', sizeof room);
    assert_int_equal(bursar_read("a", NULL, 0, &needed), BURSAR_USAGE);
    assert_int_equal(bursar_read("a", room, needed - 1, &size), BURSAR_USAGE);
    assert_int_equal(size, needed);
    assert_int_equal(room[0], '.');
    assert_int_equal(bursar_read("a", room, needed, &size), BURSAR_OK);
    assert_memory_equal(room, "a for ", 6);
    assert_int_equal(room[size], '.');
    assert_int_equal(bursar_read("denied", room, sizeof room, &size), BURSAR_DENIED);
    assert_int_equal(size, 0);
}

TEST(a_failed_open_leaves_no_handle_and_names_its_cause)
{
    bursar *vault = (bursar *)folder;
    assert_int_equal(bursar_open(&vault, folder), BURSAR_UNAVAILABLE);
    assert_null(vault);
    assert_non_null(strstr(bursar_last_error(vault), folder));
    assert_int_equal(bursar_get(vault, "a", &(bursar_secret *){NULL}), BURSAR_USAGE);
    assert_int_equal(bursar_open(NULL, NULL), BURSAR_USAGE);
    assert_string_equal(bursar_strerror(-1), "unknown status");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_challenge_is_answered_on_the_same_connection),
        cmocka_unit_test(each_bad_reply_is_an_error_and_the_handle_goes_on),
        cmocka_unit_test(a_closed_connection_raises_no_sigpipe_and_is_replaced),
        cmocka_unit_test(a_silent_service_times_out),
        cmocka_unit_test(a_late_reply_is_not_taken_for_the_next_value),
        cmocka_unit_test(a_program_that_gives_up_root_asks_as_its_new_user),
        cmocka_unit_test(both_sides_of_a_fork_get_connections_of_their_own),
        cmocka_unit_test(a_descriptor_that_the_program_reused_is_left_alone),
        cmocka_unit_test(a_relative_path_outlives_a_change_of_folder),
        cmocka_unit_test(threads_share_neither_values_nor_errors),
        cmocka_unit_test(read_adds_no_nul_and_writes_nothing_into_a_short_buffer),
        cmocka_unit_test(a_failed_open_leaves_no_handle_and_names_its_cause),
    };
    return cmocka_run_group_tests(tests, start_service, stop_service);
}
