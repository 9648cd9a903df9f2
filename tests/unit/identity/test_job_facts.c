/* Inspections of this process and of children that it starts. */
#include "base/clock.h"
#include "service/identity/hash_cache.h"
#include "service/identity/lookups.h"
#include "service/pool/pool.h"
#include "support/unit.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

#define THIS_PROGRAM "/proc/self/exe"
static const speaker this_program = {THIS_PROGRAM, {.fd = -1}};

static error err;
static char folder[] = "/tmp/bursar-test.XXXXXX";
static const struct sockaddr_un address = {AF_UNIX, "socket"};
static int listener;

static int set_up(__attribute__((unused)) void **state)
{
    listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return !mkdtemp(folder) || chdir(folder) || listener < 0 ||
           bind(listener, (const struct sockaddr *)&address, sizeof address) || listen(listener, 1);
}

static int tear_down(__attribute__((unused)) void **state)
{
    static const char *const made[] = {"socket", "small", "large", "fifo"};
    for (size_t i = 0; i < COUNT_OF(made); i++)
        unlink(made[i]);
    return rmdir(folder);
}

/* A child that connects, waits for a byte, and then becomes a cat of the connection. */
static pid_t start_child(int *connection)
{
    pid_t child = fork();
    if (child == 0) {
        int fd = socket(AF_UNIX, SOCK_STREAM, 0);
        if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, sizeof address) == 0 &&
            read(fd, &(char){0}, 1) == 1 && dup2(fd, 0) == 0 && dup2(fd, 1) == 1)
            execlp("cat", "cat", NULL);
        _exit(1);
    }
    *connection = accept(listener, NULL, NULL);
    return child;
}

static void end_child(pid_t child)
{
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
}

static job_facts *look_at(int connection)
{
    job_facts *in = NULL;
    assert_ok(job_facts_new(connection, (record){0}, &in, &err));
    job_facts_look(in, &this_program);
    return in;
}

/* Asks about this process as if it were about to execute `fd`. */
static job_facts *about_to_run(int fd, const char *pinned)
{
    BUFFER(request);
    char path[PATH_MAX];
    int pair[2];
    job_facts *in = NULL;
    put_text(&request, "on_behalf", "exec");
    put_int(&request, "exec_fd", fd);
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
    assert_ok(job_facts_new(pair[0], record_of(&request), &in, &err));
    assert_true(job_facts_fits(in, record_of(&request)));
    assert_false(job_facts_fits(in, (record){0}));
    close(pair[0]);
    close(pair[1]);
    if (pinned && realpath(pinned, path))
        buffer_add(&in->pinned, (span){(uint8_t *)path, strlen(path) + 1});
    return in;
}

static int make_file(const char *name, size_t size)
{
    int fd = open(name, O_RDWR | O_CREAT | O_TRUNC, 0700);
    assert_int_equal(ftruncate(fd, (off_t)size), 0);
    return fd;
}

/* Whether the hash was known without reading the file. */
static bool hash_is_cached(int fd, digest *found)
{
    AUTO(job_facts_freep) job_facts *in = about_to_run(fd, "small");
    job_facts_look(in, &this_program);
    bool cached = !job_facts_hash(in, 0);
    assert_null(job_facts_hash(in, SIZE_MAX));
    assert_true(in->job.program.hashed);
    *found = in->job.program.sha256;
    return cached;
}

TEST(an_inspection_does_not_outlast_an_exec)
{
    AUTO(closep) int connection = -1;
    pid_t child = start_child(&connection);
    AUTO(job_facts_freep) job_facts *in = look_at(connection);
    assert_string_equal(basename(in->job.program.path), "test_identity_job_facts");
    assert_true(job_facts_holds(in));
    assert_int_equal(write(connection, "go", 2), 2);
    assert_int_equal(read(connection, &(char){0}, 1), 1);
    assert_false(job_facts_holds(in));
    end_child(child);
}

TEST(a_pid_that_has_gone_to_another_process_shows_nothing)
{
    AUTO(closep) int connection = -1;
    AUTO(job_facts_freep) job_facts *in = NULL;
    pid_t child = start_child(&connection);
    assert_ok(job_facts_new(connection, (record){0}, &in, &err));
    end_child(child);
    in->pid = getpid(); /* a live process under the peer's number */
    job_facts_look(in, &this_program);
    assert_string_equal(in->job.program.path, "");
    assert_string_equal(in->job.unseen, "the process that connected has ended");
    assert_false(job_facts_holds(in));
}

TEST(a_fifo_is_refused_without_waiting_for_a_writer)
{
    assert_int_equal(mkfifo("fifo", 0700), 0);
    AUTO(closep) int fd = open("fifo", O_PATH);
    AUTO(job_facts_freep) job_facts *in = about_to_run(fd, "fifo");
    job_facts_look(in, &this_program);
    assert_null(job_facts_hash(in, SIZE_MAX));
    assert_string_equal(in->job.program.path, "");
    assert_non_null(strstr(in->job.unseen, "is not a regular file"));
}

TEST(a_file_that_no_approval_pins_is_named_but_not_hashed)
{
    AUTO(closep) int fd = make_file("small", 10);
    AUTO(job_facts_freep) job_facts *in = about_to_run(fd, NULL);
    job_facts_look(in, &this_program);
    assert_null(job_facts_hash(in, SIZE_MAX));
    assert_string_equal(basename(in->job.program.path), "small");
    assert_false(in->job.program.hashed);
}

TEST(a_cached_hash_does_not_survive_an_edit_that_keeps_size_and_date)
{
    AUTO(closep) int fd = make_file("small", HASH_CACHE_SMALLEST + 1);
    struct stat before;
    digest found;
    digest right;
    for (int tries = 0; !hash_is_cached(fd, &found); tries++) {
        assert_in_range(tries, 0, 1000);
        poll(NULL, 0, 10);
    }
    assert_int_equal(fstat(fd, &before), 0);
    for (int edit = 1; edit < 50; edit++) { /* several of these fall within one tick */
        assert_int_equal(pwrite(fd, &edit, sizeof edit, 100), sizeof edit);
        assert_int_equal(futimens(fd, (struct timespec[]){before.st_atim, before.st_mtim}), 0);
        assert_false(hash_is_cached(fd, &found));
        assert_ok(sha256_of_fd(fd, &right, &err));
        assert_memory_equal(&found, &right, sizeof right);
    }
}

/* Where file times move in ticks, a second change within one would not show. */
TEST(a_file_that_has_only_just_changed_is_not_cached)
{
    for (int tries = 0; tries < 1000; tries++) {
        int64_t start = clock_monotonic_ms();
        AUTO(closep) int fd = make_file("small", HASH_CACHE_SMALLEST + 1);
        digest found;
        hash_is_cached(fd, &found);
        if (clock_monotonic_ms() - start < 20) {
            assert_false(hash_is_cached(fd, &found));
            return;
        }
    }
    fail_msg("the machine never let a file be hashed soon after its change");
}

TEST(a_file_that_changes_before_it_is_read_gets_no_hash)
{
    AUTO(closep) int fd = make_file("small", 10);
    AUTO(job_facts_freep) job_facts *in = about_to_run(fd, "small");
    job_facts_look(in, &this_program);
    assert_int_equal(ftruncate(fd, 11), 0);
    assert_null(job_facts_hash(in, SIZE_MAX));
    assert_false(in->job.program.hashed);
    assert_non_null(strstr(in->job.unseen, "changed while"));
}

static void count_done(job_facts *in, void *count)
{
    ++*(int *)count;
    job_facts_free(in);
}

static void deliver_until(int ready, const int *count, int wanted)
{
    while (*count < wanted) {
        assert_int_equal(poll(&(struct pollfd){ready, POLLIN}, 1, 60000), 1);
        pool_deliver();
    }
}

TEST(callers_of_a_huge_file_hold_up_nobody_else)
{
    enum { CROWD = 40 };
    AUTO(closep) int large = make_file("large", 15 * KIB * MIB);
    AUTO(closep) int small = make_file("small", 33 * MIB); /* takes the slow lane too */
    int ready;
    lookup *e = NULL;
    int large_done = 0;
    int small_done = 0;
    assert_ok(pool_open(&ready, &err));
    assert_ok(lookups_open(THIS_PROGRAM, &err));
    for (int n = 0; n < CROWD; n++)
        assert_ok(lookup_start(about_to_run(large, "large"), count_done, &large_done, &e, &err));
    lookup_cancel(e);
    assert_ok(lookup_start(about_to_run(small, "small"), count_done, &small_done, &e, &err));
    deliver_until(ready, &small_done, 1);
    assert_int_equal(large_done, 0);
    assert_int_equal(ftruncate(large, 0), 0);
    deliver_until(ready, &large_done, CROWD - 1);
    pool_close();
    assert_int_equal(large_done, CROWD - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_inspection_does_not_outlast_an_exec),
        cmocka_unit_test(a_pid_that_has_gone_to_another_process_shows_nothing),
        cmocka_unit_test(a_fifo_is_refused_without_waiting_for_a_writer),
        cmocka_unit_test(a_file_that_no_approval_pins_is_named_but_not_hashed),
        cmocka_unit_test(a_cached_hash_does_not_survive_an_edit_that_keeps_size_and_date),
        cmocka_unit_test(a_file_that_has_only_just_changed_is_not_cached),
        cmocka_unit_test(a_file_that_changes_before_it_is_read_gets_no_hash),
        cmocka_unit_test(callers_of_a_huge_file_hold_up_nobody_else),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
