#include "oversight/line_diff.h"
#include "support/unit.h"

static error err;

static void add_random_lines(buffer *text, uint64_t *seed)
{
    for (uint64_t lines = next_random(seed) % 12; lines > 0; lines--)
        buffer_printf(text, "%c\n", (char)('a' + next_random(seed) % 4));
    buffer_add_text(text, next_random(seed) % 4 ? "" : "a");
}

/* The textbook recursion, as a judge of how many lines can be kept. */
static size_t most_shared(const buffer *a, const buffer *b)
{
    size_t table[14][14] = {0};
    for (size_t i = 1; i <= lines_count(a); i++)
        for (size_t j = 1; j <= lines_count(b); j++)
            table[i][j] = span_equal(lines_at(a, i - 1), lines_at(b, j - 1))
                              ? table[i - 1][j - 1] + 1
                          : table[i - 1][j] > table[i][j - 1] ? table[i - 1][j]
                                                              : table[i][j - 1];
    return table[lines_count(a)][lines_count(b)];
}

TEST(no_changed_line_passes_for_a_kept_one_and_the_steps_are_the_fewest)
{
    uint64_t seed = 136010;
    for (int round = 0; round < 3000; round++) {
        BUFFER(old_text);
        BUFFER(new_text);
        BUFFER(before);
        BUFFER(after);
        BUFFER(steps);
        size_t old = 0, new = 0, kept = 0;
        add_random_lines(&old_text, &seed);
        add_random_lines(&new_text, &seed);
        lines_split(buffer_span(&old_text), &before);
        lines_split(buffer_span(&new_text), &after);
        assert_ok(lines_compare(&before, &after, &steps, &err));
        for (size_t i = 0; i < steps.size; i++) {
            if (steps.data[i] == ' ')
                assert_true(span_equal(lines_at(&before, old), lines_at(&after, new)));
            kept += steps.data[i] == ' ';
            old += steps.data[i] != '+';
            new += steps.data[i] != '-';
        }
        assert_int_equal(old, lines_count(&before));
        assert_int_equal(new, lines_count(&after));
        assert_int_equal(kept, most_shared(&before, &after));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_changed_line_passes_for_a_kept_one_and_the_steps_are_the_fewest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
