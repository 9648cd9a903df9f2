/* Whole files, and memory that stays out of swap. Tests share one file in a private folder. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/locked.h"
#include "support/bytes.h"

#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/xattr.h>

static void save(const char *path, span contents)
{
    error err;
    assert_ok(file_replace(path, contents, 0640, (uid_t)-1, (gid_t)-1, &err));
}

static size_t count_files(void)
{
    glob_t found = {0};
    glob("*", 0, NULL, &found);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

TEST(a_replaced_file_has_the_new_contents_and_mode)
{
    error err;
    struct stat about;
    uint64_t seed = 6;
    BUFFER(contents);
    BUFFER(back);
    add_random_bytes(&contents, 10000, &seed);
    save("file", BYTES("old"));
    save("file", buffer_span(&contents));
    assert_ok(file_read("file", MIB, &back, &err));
    assert_same_bytes(buffer_span(&back), buffer_span(&contents));
    assert_int_equal(stat("file", &about), 0);
    assert_int_equal(about.st_mode & 07777, 0640);
    assert_int_equal(count_files(), 1);
}

static void rewrite(const char *path)
{
    error err;
    AUTO(closep) int old = open(path, O_RDONLY | O_CLOEXEC);
    assert_ok(file_replace_like(path, BYTES("new"), old, &err));
}

TEST(a_rewritten_file_has_its_own_access_list_and_not_its_folders)
{
    /* As the kernel keeps a list that lets user 60001 read. */
    static const uint8_t list[] = "\2\0\0\0"
                                  "\1\0\6\0\xff\xff\xff\xff"
                                  "\2\0\4\0\x61\xea\0\0"
                                  "\4\0\0\0\xff\xff\xff\xff"
                                  "\x10\0\4\0\xff\xff\xff\xff"
                                  "\x20\0\0\0\xff\xff\xff\xff";
    const size_t size = sizeof list - 1;
    uint8_t back[sizeof list];
    save("file", BYTES("old"));
    if (setxattr(".", "system.posix_acl_default", list, size, 0) != 0)
        skip();
    rewrite("file");
    assert_int_equal(removexattr(".", "system.posix_acl_default"), 0);
    assert_true(getxattr("file", "system.posix_acl_access", back, size) < 0);

    assert_int_equal(setxattr("file", "system.posix_acl_access", list, size, 0), 0);
    rewrite("file");
    assert_int_equal(getxattr("file", "system.posix_acl_access", back, size), size);
    assert_memory_equal(back, list, size);
}

TEST(a_write_that_fails_keeps_the_old_file_and_leaves_no_draft)
{
    error err;
    struct rlimit usual;
    BUFFER(back);
    save("file", BYTES("old"));
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max});
    status result = file_replace("file", BYTES("too long"), 0600, (uid_t)-1, (gid_t)-1, &err);
    setrlimit(RLIMIT_FSIZE, &usual);

    assert_fails(result, STATUS_FAILED, "cannot write file");
    assert_ok(file_read("file", KIB, &back, &err));
    assert_string_equal(buffer_text(&back), "old");
    assert_int_equal(count_files(), 1);
}

static status read_through_pipe(span contents, size_t limit, error *err)
{
    int ends[2];
    BUFFER(back);
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(fd_write_all(ends[1], contents, "the pipe", err), STATUS_OK);
    close(ends[1]);
    status result = fd_read_all(ends[0], limit, "the pipe", &back, err);
    close(ends[0]);
    return result;
}

TEST(input_may_reach_its_limit_but_not_pass_it)
{
    static const uint8_t ZEROS[KIB + 1];
    error err;
    BUFFER(back);
    save("file", (span){ZEROS, KIB});
    assert_ok(file_read("file", KIB, &back, &err));
    save("file", SPAN_OF(ZEROS));
    assert_fails(file_read("file", KIB, &back, &err), STATUS_USAGE, "limit of 1 KiB");
    assert_ok(read_through_pipe((span){ZEROS, KIB}, KIB, &err));
    assert_fails(read_through_pipe(SPAN_OF(ZEROS), KIB, &err), STATUS_USAGE, "limit of 1 KiB");
    assert_fails(file_read("/dev/zero", MIB, &back, &err), STATUS_USAGE, "limit of 1 MiB");
    assert_fails(file_read("file", LIMIT_PIN, &back, &err), STATUS_USAGE, "limit of 255 bytes");
}

TEST(a_file_that_cannot_be_read_is_named_with_the_cause)
{
    error err;
    BUFFER(text);
    assert_fails(file_read("absent", KIB, &text, &err), STATUS_USAGE, "absent: No such file");
    assert_fails(file_read(".", KIB, &text, &err), STATUS_USAGE, "Is a directory");
    save("file", BYTES("\xff\xfe!"));
    assert_fails(file_read_text("file", KIB, &text, NULL, &err), STATUS_USAGE, "file: the UTF-16");
}

TEST(a_text_file_is_read_as_utf8)
{
    error err;
    encoding found = {0};
    BUFFER(text);
    save("file", BYTES("\xff\xfe\xe9\0\n\0"));
    assert_ok(file_read_text("file", KIB, &text, &found, &err));
    assert_string_equal(buffer_text(&text), "é\n");
    assert_true(encoding_is_utf16(found));
}

static bool mapping_has_flag(const void *start, const char *flag)
{
    error err;
    BUFFER(maps);
    assert_ok(file_read("/proc/self/smaps", 64 * MIB, &maps, &err));
    bool inside = false;
    span rest = buffer_span(&maps), line;
    while (span_take_line(&rest, &line)) {
        char *end;
        uintptr_t from = strtoul((const char *)line.data, &end, 16);
        if (*end == '-')
            inside = from <= (uintptr_t)start && (uintptr_t)start < strtoul(end + 1, NULL, 16);
        else if (inside && span_starts_with(line, BYTES("VmFlags:")))
            return memmem(line.data, line.size, flag, strlen(flag)) != NULL;
    }
    return false;
}

TEST(a_secret_stays_out_of_core_files_and_swap)
{
    SECRET(secret);
    buffer_add_text(&secret, "value");
    assert_true(mapping_has_flag(secret.data, " dd"));
#ifndef __SANITIZE_ADDRESS__ /* which makes mlock() do nothing */
    assert_true(mapping_has_flag(secret.data, " lo"));
#endif
}

TEST(a_reused_locked_page_comes_back_blank)
{
    static const uint8_t ZEROS[64];
    size_t size = locked_round(1);
    locked_require();
    uint8_t *first = locked_alloc(size);
    assert_non_null(first);
    memset(first + size - sizeof ZEROS, 'x', sizeof ZEROS);
    locked_free(first, size);
    uint8_t *second = locked_alloc(size);
    assert_ptr_equal(second, first);
    assert_memory_equal(second + size - sizeof ZEROS, ZEROS, sizeof ZEROS);
    locked_free(second, size);
}

static char folder[] = "/tmp/bursar-test.XXXXXX";

static int enter_folder(__attribute__((unused)) void **state)
{
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_folder(__attribute__((unused)) void **state)
{
    unlink("file");
    return rmdir(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_replaced_file_has_the_new_contents_and_mode),
        cmocka_unit_test(a_rewritten_file_has_its_own_access_list_and_not_its_folders),
        cmocka_unit_test(a_write_that_fails_keeps_the_old_file_and_leaves_no_draft),
        cmocka_unit_test(input_may_reach_its_limit_but_not_pass_it),
        cmocka_unit_test(a_file_that_cannot_be_read_is_named_with_the_cause),
        cmocka_unit_test(a_text_file_is_read_as_utf8),
        cmocka_unit_test(a_secret_stays_out_of_core_files_and_swap),
        cmocka_unit_test(a_reused_locked_page_comes_back_blank),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
