/* policy-rates: the refusal rates, times and memory of docs/internals/policy.md. */
#include "base/bounds.h"
#include "base/clock.h"
#include "base/file.h"
#include "sampling.h"

#include <stdio.h>

enum { SAMPLES = 20000, ROUNDS = 100 };

static void print_rate(const char *name, const char *alphabet, size_t length, bool card)
{
    password_setting setting = {"payroll", .longest = card ? length : 0, .digits_only = card};
    refusals count = sample_refusals(&setting, alphabet, length, SAMPLES);
    printf("%2zu %-18s section 9: %5.2f%%, any rule: %6.2f%%\n", length, name,
           100.0 * (double)count.by_section_9 / SAMPLES,
           100.0 * (double)count.by_any_rule / SAMPLES);
}

static status print_time(const char *unit, size_t size, error *err)
{
    BUFFER(value);
    while (value.size < size)
        buffer_add_text(&value, unit);
    broken_rules broken;
    int64_t start = clock_monotonic_ms();
    for (int i = 0; i < ROUNDS; i++)
        TRY(password_judge(policy_profile("fdic"), NULL, buffer_span(&value), &broken, err));
    printf("%7zu bytes of %-20s %.1f ms\n", value.size, unit,
           (double)(clock_monotonic_ms() - start) / ROUNDS);
    return STATUS_OK;
}

static status print_memory(const char *when, error *err)
{
    BUFFER(text);
    TRY(file_read("/proc/self/status", MIB, &text, err));
    span line;
    for (span rest = buffer_span(&text); span_take_line(&rest, &line);)
        if (span_starts_with(line, span_of_text("VmRSS")) ||
            span_starts_with(line, span_of_text("VmHWM")))
            printf("%s: %.*s\n", when, (int)line.size, line.data);
    return STATUS_OK;
}

static status measure(error *err)
{
    TRY(print_memory("before", err));
    for (size_t length = 8; length <= 12; length += 4) {
        print_rate("printable ASCII", PRINTABLE, length, false);
        print_rate("letters and digits", ALPHANUMERIC, length, false);
        print_rate("hex digits", DIGITS "abcdef", length, false);
    }
    print_rate("digits, PIV", DIGITS, 8, true);
    TRY(print_memory("after", err));
    TRY(print_time("Tulip-Anvil-Orbit9", 1, err));
    TRY(print_time("1", MIB, err));
    return print_time("Xk7#mQ2p", MIB, err);
}

int main(void)
{
    error err;
    status result = measure(&err);
    if (result != STATUS_OK)
        fprintf(stderr, "%s\n", err.text);
    return (int)result;
}
