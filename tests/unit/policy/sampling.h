/* Seeded random passwords, for the tests and for the measured refusal rates. */
#pragma once

#include "policy/policy.h"
#include "support/unit.h"

#define DIGITS "0123456789"
#define LOWER "abcdefghijklmnopqrstuvwxyz"
#define ALPHANUMERIC "ABCDEFGHIJKLMNOPQRSTUVWXYZ" LOWER DIGITS
#define PRINTABLE ALPHANUMERIC "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"

typedef struct {
    size_t by_section_9;
    size_t by_any_rule;
} refusals;

/* Under the fdic profile. A failure to judge counts as a refusal. */
static inline refusals sample_refusals(const password_setting *setting, const char *alphabet,
                                       size_t length, size_t samples)
{
    refusals count = {0};
    uint64_t seed = 136010;
    while (samples-- > 0) {
        BUFFER(password);
        while (password.size < length)
            buffer_add_byte(&password, (uint8_t)alphabet[next_random(&seed) % strlen(alphabet)]);
        error err;
        broken_rules broken;
        if (password_judge(policy_profile("fdic"), setting, buffer_span(&password), &broken, &err))
            broken = UINT32_MAX;
        count.by_section_9 += (broken & policy_clause_rules("9")) != 0;
        count.by_any_rule += broken != 0;
    }
    return count;
}
