#include "sampling.h"

static error err;
static uint64_t seed = 4;

static status seeded(buffer *to, size_t size, error *failure)
{
    add_random_bytes(to, size, &seed);
    return buffer_check(to, failure);
}

static status stuck(buffer *to, size_t size, error *failure)
{
    while (size-- > 0)
        buffer_add_byte(to, 0xff);
    return buffer_check(to, failure);
}

static status failing(__attribute__((unused)) buffer *to, size_t size, error *failure)
{
    error_set(failure, "no %zu random bytes", size);
    return STATUS_UNAVAILABLE;
}

static void generates(const policy *p, const password_setting *setting, const char *alphabet,
                      size_t length)
{
    for (int i = 0; i < 50; i++) {
        SECRET(password);
        broken_rules broken;
        assert_ok(password_generate(p, setting, seeded, &password, &err));
        assert_int_equal(password.size, length);
        assert_int_equal(strspn(buffer_text(&password), alphabet), length);
        assert_non_null(strchr(ALPHANUMERIC, password.data[0]));
        assert_non_null(strchr(ALPHANUMERIC, password.data[length - 1]));
        assert_ok(password_judge(p, setting, buffer_span(&password), &broken, &err));
        assert_int_equal(broken, 0);
    }
}

TEST(a_generated_password_meets_the_policy_and_needs_no_quoting)
{
    policy strict = *policy_profile("fdic");
    generates(&strict, NULL, ALPHANUMERIC "-_.", 24);
    generates(&strict, &(password_setting){.longest = 8, .digits_only = true}, DIGITS, 8);
    strict.categories = 4;
    strict.min_length = 40;
    generates(&strict, NULL, ALPHANUMERIC "-_.", 40);
}

TEST(a_recipe_gives_its_length_and_characters_and_says_what_it_breaks)
{
    const broken_rules few = RULE_BIT(RULE_COMMON), plain = RULE_BIT(RULE_CATEGORIES);
    const struct {
        const char *length, *characters, *alphabet;
        broken_rules broken;
    } cases[] = {
        {"8", "", ALPHANUMERIC "-_.", 0},
        {"255", "a-zA-Z0-9", ALPHANUMERIC, 0},
        {"12", "-A-F0-9#", "-ABCDEF#" DIGITS, 0},
        {"16", "x9!#$%&()*+,-./", "x9!#$%&()*+,-./", 0},
        {"11", "0-9", DIGITS, plain},
        {"10", "0-9", DIGITS, plain | few},
        {"7", "", ALPHANUMERIC "-_.", RULE_BIT(RULE_LENGTH)},
        {"4", "0-9", DIGITS, RULE_BIT(RULE_LENGTH) | plain | few},
    };
    const policy *p = policy_profile("fdic");
    for (size_t i = 0; i < 3 * COUNT_OF(cases); i++) {
        SECRET(password);
        password_setting setting = {0};
        broken_rules broken;
        __auto_type one = &cases[i / 3];
        assert_ok(recipe_change(&setting.recipe, one->length, one->characters, &err));
        assert_int_equal(recipe_judge(p, &setting.recipe), one->broken);
        assert_ok(password_generate(p, &setting, seeded, &password, &err));
        assert_string_equal(phrase_of("%zu", password.size).text, one->length);
        assert_int_equal(strspn(buffer_text(&password), one->alphabet), password.size);
        assert_ok(password_judge(p, NULL, buffer_span(&password), &broken, &err));
        assert_int_equal(broken & ~one->broken, 0);
    }
}

TEST(a_recipe_that_may_be_mistyped_is_refused)
{
    static const char *const characters[] = {"z-a", "A-z", "0-F", "a-z 0-9", "a-zä", "a", "aa"};
    static const char *const lengths[] = {"0", "256", "-8", "8 ", "8-12"};
    password_recipe recipe = {0};
    for (size_t i = 0; i < COUNT_OF(characters); i++)
        assert_fails(recipe_change(&recipe, "8", characters[i], &err), STATUS_USAGE, "--char");
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        assert_fails(recipe_change(&recipe, lengths[i], "a-z", &err), STATUS_USAGE, "--length");
    assert_false(recipe_is_stated(&recipe));
}

TEST(every_character_is_equally_likely)
{
    enum { PASSWORDS = 2000, INNER = 22 };
    const policy anything = {.min_length = 8};
    const char alphabet[] = ALPHANUMERIC "-_.";
    double seen[256] = {0};
    for (int i = 0; i < PASSWORDS; i++) {
        BUFFER(password);
        assert_ok(password_generate(&anything, NULL, seeded, &password, &err));
        for (size_t at = 1; at <= INNER; at++)
            seen[password.data[at]]++;
    }
    double expected = (double)PASSWORDS * INNER / (double)strlen(alphabet), chi_square = 0;
    for (const char *c = alphabet; *c; c++)
        chi_square += (seen[(uint8_t)*c] - expected) * (seen[(uint8_t)*c] - expected) / expected;
    assert_true(chi_square < 105); /* p = 0.001 at 64 degrees of freedom */
}

TEST(a_broken_source_of_randomness_yields_no_password)
{
    SECRET(password);
    const policy *p = policy_profile("fdic");
    assert_fails(password_generate(p, NULL, stuck, &password, &err), STATUS_FAILED, "none of");
    assert_fails(password_generate(p, NULL, failing, &password, &err), STATUS_UNAVAILABLE, "bytes");
    assert_int_equal(password.size, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_generated_password_meets_the_policy_and_needs_no_quoting),
        cmocka_unit_test(a_recipe_gives_its_length_and_characters_and_says_what_it_breaks),
        cmocka_unit_test(a_recipe_that_may_be_mistyped_is_refused),
        cmocka_unit_test(every_character_is_equally_likely),
        cmocka_unit_test(a_broken_source_of_randomness_yields_no_password),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
