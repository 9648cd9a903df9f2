#include "base/clock.h"
#include "base/text.h"
#include "policy/policy.h"
#include "support/unit.h"

#define FDIC policy_profile("fdic")
#define NIST policy_profile("nist")
#define THEN ((int64_t)1900000000)

static bool is_weaker(const char *name, int64_t from, int64_t to)
{
    const policy_number *number = policy_numbers;
    while (number->name && !text_equal(number->name, name))
        number++;
    assert_non_null(number->name);
    return policy_number_is_weaker(number, from, to);
}

TEST(a_password_warns_from_day_76_and_expires_on_day_90)
{
    assert_int_equal(password_expiry(FDIC, THEN), THEN + 90 * DAY);
    assert_int_equal(password_age_at(FDIC, THEN, THEN - DAY), AGE_FRESH);
    assert_int_equal(password_age_at(FDIC, THEN, THEN + 76 * DAY - 1), AGE_FRESH);
    assert_int_equal(password_age_at(FDIC, THEN, THEN + 76 * DAY), AGE_WARNED);
    assert_int_equal(password_age_at(FDIC, THEN, THEN + 90 * DAY - 1), AGE_WARNED);
    assert_int_equal(password_age_at(FDIC, THEN, THEN + 90 * DAY), AGE_EXPIRED);
    assert_int_equal(password_expiry(FDIC, INT64_MAX - 1), INT64_MAX);
}

TEST(nist_has_no_periodic_change)
{
    assert_int_equal(password_expiry(NIST, THEN), 0);
    assert_int_equal(password_age_at(NIST, THEN, INT64_MAX), AGE_FRESH);
    assert_int_equal(pin_changeable_from(NIST, THEN), THEN);
}

TEST(a_pin_changes_once_a_day_and_always_once_it_has_expired)
{
    assert_int_equal(pin_changeable_from(FDIC, THEN), THEN + DAY);
    assert_int_equal(pin_changeable_from(&(policy){.min_age_days = 9, .max_age_days = 2}, THEN),
                     THEN + 2 * DAY);
    assert_int_equal(pin_changeable_from(&(policy){.min_age_days = 9}, THEN), THEN + 9 * DAY);
}

TEST(accounts_end_after_120_idle_days_or_five_failures)
{
    assert_int_equal(account_lapses_at(FDIC, THEN), THEN + 120 * DAY);
    assert_int_equal(account_lapses_at(&(policy){0}, THEN), 0);
    assert_false(account_is_locked_out(FDIC, 4));
    assert_true(account_is_locked_out(FDIC, 5));
    assert_int_equal(one_time_password_expiry(FDIC, THEN), THEN + 72 * HOUR);
}

TEST(every_number_is_a_setting_and_every_profile_is_within_bounds)
{
    policy profiles[] = {*FDIC, *NIST};
    size_t offset = 0;
    for (const policy_number *n = policy_numbers; n->name; n++, offset += sizeof(int64_t)) {
        assert_int_equal(n->offset, offset);
        assert_int_equal(n->zero_is_off, n->least == 0);
        for (size_t i = 0; i < COUNT_OF(profiles); i++)
            assert_in_range(*policy_number_in(&profiles[i], n), n->least, n->most);
    }
    assert_int_equal(offset, sizeof(policy));
    assert_null(policy_profile("FDIC"));
    assert_null(policy_profile(NULL));
}

TEST(loosening_a_number_or_turning_it_off_is_weaker)
{
    for (const policy_number *n = policy_numbers; n->name; n++) {
        bool limits_from_above =
            strstr("max_age_days idle_days max_failures one_time_hours", n->name);
        assert_int_equal(is_weaker(n->name, 3, 4), limits_from_above);
        assert_int_equal(is_weaker(n->name, 4, 3), !limits_from_above);
        assert_false(is_weaker(n->name, 4, 4));
    }
    assert_true(is_weaker("max_age_days", 90, 0));
    assert_true(is_weaker("history", 10, 0));
    assert_false(is_weaker("max_age_days", 0, 3650));
    assert_false(is_weaker("max_age_days", 0, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_password_warns_from_day_76_and_expires_on_day_90),
        cmocka_unit_test(nist_has_no_periodic_change),
        cmocka_unit_test(a_pin_changes_once_a_day_and_always_once_it_has_expired),
        cmocka_unit_test(accounts_end_after_120_idle_days_or_five_failures),
        cmocka_unit_test(every_number_is_a_setting_and_every_profile_is_within_bounds),
        cmocka_unit_test(loosening_a_number_or_turning_it_off_is_weaker),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
