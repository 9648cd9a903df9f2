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

TEST(no_letters_of_the_password_stay_on_the_stack_or_the_heap)
{
    static const char *const traces[] = {"tterling", "gnilrett"};
    span places[] = {region("[stack]"), region("[heap]")};
    judge("Kq7#vX2m-Schmetterling");
    for (size_t i = 0; i < COUNT_OF(places); i++)
        for (size_t t = 0; t < COUNT_OF(traces); t++)
            assert_null(memmem(places[i].data, places[i].size, traces[t], strlen(traces[t])));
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
        cmocka_unit_test(no_letters_of_the_password_stay_on_the_stack_or_the_heap),
        cmocka_unit_test(no_match_of_zxcvbn_stays_on_the_heap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
