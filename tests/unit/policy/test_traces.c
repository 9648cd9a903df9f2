/* What judging leaves behind in the process's own memory. */
#include "base/bounds.h"
#include "base/file.h"
#include "policy/policy.h"
#include "support/unit.h"

#include <zxcvbn.h>

static error err;

static span region(const char *name)
{
    BUFFER(maps);
#ifdef __SANITIZE_ADDRESS__
    skip(); /* ASan has its own heap, and forbids reading dead frames */
#endif
    assert_ok(file_read("/proc/self/maps", MIB, &maps, &err));
    char *line = strstr(buffer_text(&maps), name);
    assert_non_null(line);
    while (line[-1] != '\n')
        line--;
    uintptr_t start = strtoul(line, &line, 16), end = strtoul(line + 1, NULL, 16);
    return (span){(const uint8_t *)start, end - start}; /* NOLINT(performance-no-int-to-ptr) */
}

static void judge(const char *password)
{
    broken_rules broken;
    assert_ok(password_judge(policy_profile("fdic"), NULL, span_of_text(password), &broken, &err));
}

TEST(the_frames_of_the_searches_are_left_blank)
{
    span stack = region("[stack]");
    size_t here = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)stack.data;
    judge("Kq7#vX2m-Schmetterling");
    uint8_t left = 0;
    for (size_t at = here - 24 * KIB; at < here - KIB; at++)
        left |= stack.data[at];
    assert_int_equal(left, 0);
}

TEST(no_letters_of_the_password_stay_on_the_heap)
{
    judge("Kq7#vX2m-Schmetterling");
    span heap = region("[heap]");
    assert_null(memmem(heap.data, heap.size, "tterling", strlen("tterling")));
    assert_null(memmem(heap.data, heap.size, "2Xv#", strlen("2Xv#")));
}

TEST(no_match_of_zxcvbn_stays_on_the_heap)
{
    judge("Tulip-Anvil-Orbit9");
    span heap = region("[heap]");
    for (size_t at = 0; at + sizeof(ZxcMatch_t) <= heap.size; at += sizeof(void *)) {
        ZxcMatch_t match;
        memcpy(&match, heap.data + at, sizeof match);
        assert_false(match.MltEnpy > 1 && match.MltEnpy < 200 && match.Type >= BRUTE_MATCH &&
                     match.Type <= YEAR_MATCH);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_frames_of_the_searches_are_left_blank),
        cmocka_unit_test(no_letters_of_the_password_stay_on_the_heap),
        cmocka_unit_test(no_match_of_zxcvbn_stays_on_the_heap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
