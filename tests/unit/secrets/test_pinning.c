/* A pinned file reads alike here and through the relay. tests/e2e/remote has the real ssh. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "crypto/symmetric.h"
#include "secrets/pinning.h"
#include "support/folders.h"
#include "support/unit.h"

static char folder[] = "/tmp/bursar-pinning.XXXXXX";
static const invocation here = {.which = &(command){0}};
static const invocation afar = {.which = &(command){.uses = USES_VIA}};
static error err;

static void save(const char *path, span contents)
{
    assert_ok(file_replace(path, contents, 0700, (uid_t)-1, (gid_t)-1, &err));
}

static void check_reading(const invocation *in, span contents, size_t limit, bool has_text)
{
    PINNED_FILE(file);
    digest hash;
    assert_ok(pinned_file_read(in, (file_to_pin){"script", "link", NULL, limit}, &file, &err));
    assert_ok(sha256(contents, &hash, &err));
    assert_string_equal(file.path, phrase_of("%s/link", folder).text);
    assert_true(file.has_links);
    assert_true(span_equal(file.sha256, SPAN_OF(hash.bytes)));
    assert_int_equal(file.has_text, has_text);
    assert_true(span_equal(file.text, has_text ? contents : (span){0}));
}

TEST(text_comes_with_the_hash_up_to_the_limit)
{
    static const struct {
        size_t size, limit;
        bool has_text;
    } cases[] = {{1, 10, true},  {10, 10, true},        {11, 10, false},
                 {10, 0, false}, {MIB, SIZE_MAX, true}, {MIB + 1, SIZE_MAX, false}};
    uint64_t seed = 16;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        BUFFER(contents);
        add_random_bytes(&contents, cases[i].size, &seed);
        memset(contents.data, '#', contents.size < KIB ? contents.size : KIB); /* or it is data */
        save("job.sh", buffer_span(&contents));
        check_reading(&here, buffer_span(&contents), cases[i].limit, cases[i].has_text);
        check_reading(&afar, buffer_span(&contents), cases[i].limit, cases[i].has_text);
    }
}

TEST(a_thousand_files_and_a_refusal_take_one_ssh)
{
    BUFFER(runs);
    PINNED_FILE(file);
    save("job.sh", span_of_text("exit\n"));
    assert_fails(pinned_file_read(&afar, (file_to_pin){"script", "."}, &file, &err), STATUS_USAGE,
                 "but a directory");
    for (int i = 0; i < 1000; i++)
        check_reading(&afar, span_of_text("exit\n"), KIB, true);
    assert_ok(file_read("runs", KIB, &runs, &err));
    assert_string_equal(buffer_text(&runs), "ran\n");
}

static int set_up(UNUSED void **state)
{
    if (!mkdtemp(folder) || chdir(folder) != 0 || symlink("job.sh", "link") != 0)
        return -1;
    save("ssh",
         span_of_text("#!/bin/sh\necho ran >>runs\nexec \"$BURSAR_BUILD/bin/bursar\" relay\n"));
    return setenv("PATH", folder, 1) || setenv("BURSAR_VIA", "pay01", 1);
}

static int tear_down(UNUSED void **state)
{
    return remove_folder(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_comes_with_the_hash_up_to_the_limit),
        cmocka_unit_test(a_thousand_files_and_a_refusal_take_one_ssh),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
