#include "base/text.h"
#include "policy/policy.h"

static const struct {
    const char *name;
    policy numbers;
} profiles[] = {
    {"fdic",
     {
         .min_length = 8,
         .history = 10,
         .categories = 3,
         .max_age_days = 90,
         .min_age_days = 1,
         .idle_days = 120,
         .warn_days = 14,
         .max_failures = 5,
         .one_time_hours = 72,
         .min_guess_bits = 36,
     }},
    /* SP 800-63B drops composition and periodic change. The rest of the circular agrees with it. */
    {"nist",
     {
         .min_length = 8,
         .history = 10,
         .idle_days = 120,
         .warn_days = 14,
         .max_failures = 5,
         .one_time_hours = 72,
         .min_guess_bits = 36,
     }},
};

const policy *policy_profile(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++)
        if (text_equal(name, profiles[i].name))
            return &profiles[i].numbers;
    return NULL;
}

#define NUMBER(member, clause, meaning) #member, clause, meaning, offsetof(policy, member)

const policy_number policy_numbers[] = {
    {NUMBER(min_length, "6.a(3)", "fewest characters in a password"), .least = 6, .most = 64,
     .higher_is_stricter = true},
    {NUMBER(history, "6.a(4)", "earlier passwords that a new one must differ from"), .most = 24,
     .higher_is_stricter = true, .zero_is_off = true},
    {NUMBER(categories, "6.a(5)", "categories of characters that a password must use"), .most = 4,
     .higher_is_stricter = true, .zero_is_off = true},
    {NUMBER(max_age_days, "6.a(7)", "days until a password expires"), .most = 3650,
     .zero_is_off = true},
    {NUMBER(min_age_days, "6.a(7)", "days until a PIN may be changed again"), .most = 30,
     .higher_is_stricter = true, .zero_is_off = true},
    {NUMBER(idle_days, "6.a(8)", "days without use until an account is disabled"), .most = 3650,
     .zero_is_off = true},
    {NUMBER(warn_days, "6.a(12)", "days of warning before a password expires"), .least = 5,
     .most = 90, .higher_is_stricter = true},
    {NUMBER(max_failures, "6.a(13)", "failed logins in a row that disable an account"), .least = 1,
     .most = 100},
    {NUMBER(one_time_hours, "6.a(1)", "hours that a one-time password lasts"), .least = 1,
     .most = 720},
    {NUMBER(min_guess_bits, "9", "bits of guessing that a password with a pattern must cost"),
     .most = 80, .higher_is_stricter = true, .zero_is_off = true},
    {0},
};

int64_t *policy_number_in(policy *p, const policy_number *which)
{
    return (int64_t *)((char *)p + which->offset);
}

bool policy_number_is_weaker(const policy_number *which, int64_t from, int64_t to)
{
    if (which->zero_is_off && (from == 0 || to == 0))
        return from != 0;
    return which->higher_is_stricter ? to < from : to > from;
}
