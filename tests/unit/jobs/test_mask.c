#include "jobs/mask.h"
#include "support/unit.h"

static error err;

static void mask_in_pieces(const char *const *values, span text, size_t piece, buffer *shown)
{
    MASK(m);
    AUTO(mask_stream_free) mask_stream stream = MASK_STREAM_START;
    for (; *values; values++)
        mask_add(&m, span_of_text(*values));
    assert_ok(mask_finish(&m, &err));
    for (span bytes; span_take(&text, piece, &bytes);)
        assert_ok(mask_filter(&m, &stream, bytes, false, shown, &err));
    assert_ok(mask_filter(&m, &stream, text, true, shown, &err));
}

static void assert_masks(const char *const *values, const char *text, const char *expected)
{
    for (size_t piece = 1; piece <= strlen(text) + 1; piece++) {
        BUFFER(shown);
        mask_in_pieces(values, span_of_text(text), piece, &shown);
        assert_string_equal(buffer_text(&shown), expected);
    }
}

#define VALUES(...) ((const char *const[]){__VA_ARGS__, NULL})

TEST(a_value_is_hidden_wherever_the_reads_are_cut)
{
    assert_masks(VALUES("secret"), "a secsecret, secretsecret sec", "a sec***, ****** sec");
    assert_masks(VALUES(""), "plain", "plain");
}

TEST(no_part_of_overlapping_values_shows)
{
    assert_masks(VALUES("abcd", "cdef", "bc"), "-abcdef-abce-", "-***-a***e-");
    assert_masks(VALUES("pass", "password1"), "password1 password2", "*** ***word2");
}

TEST(the_lines_of_a_value_are_hidden_alone_too)
{
    assert_masks(VALUES("{\nfirst line\nsecond line\n"),
                 "{ log: first line\r\nlog: second line\r\n", "{ log: ***\r\nlog: ***\r\n");
    assert_masks(VALUES("pw\n"), "[pw]", "[***]");
}

TEST(only_what_could_begin_a_value_is_held_back)
{
    MASK(m);
    BUFFER(shown);
    AUTO(mask_stream_free) mask_stream stream = MASK_STREAM_START;
    mask_add(&m, span_of_text("secret"));
    assert_ok(mask_finish(&m, &err));
    assert_ok(mask_filter(&m, &stream, span_of_text("Continue? se"), false, &shown, &err));
    assert_string_equal(buffer_text(&shown), "Continue? ");
}

static void mask_naively(const char *const *values, const char *text, buffer *shown)
{
    size_t hidden_until = 0;
    for (size_t at = 0; text[at]; at++) {
        size_t until = hidden_until;
        for (const char *const *value = values; *value; value++)
            if (strncmp(text + at, *value, strlen(*value)) == 0 && at + strlen(*value) > until)
                until = at + strlen(*value);
        if (at >= until)
            buffer_add_byte(shown, (uint8_t)text[at]);
        else if (at >= hidden_until)
            buffer_add_text(shown, MASK_TEXT);
        hidden_until = until;
    }
}

TEST(random_streams_agree_with_a_naive_search)
{
    uint64_t seed = 7;
    for (int round = 0; round < 1000; round++) {
        char words[4][64] = {{0}};
        for (size_t w = 0; w < COUNT_OF(words); w++)
            for (size_t i = w == 0 ? 60 : 2 + next_random(&seed) % 5; i > 0; i--)
                words[w][i - 1] = "aabc"[next_random(&seed) % 4];
        BUFFER(expected);
        BUFFER(shown);
        mask_naively(VALUES(words[1], words[2], words[3]), words[0], &expected);
        mask_in_pieces(VALUES(words[1], words[2], words[3]), span_of_text(words[0]),
                       1 + next_random(&seed) % 9, &shown);
        assert_string_equal(buffer_text(&shown), buffer_text(&expected));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_is_hidden_wherever_the_reads_are_cut),
        cmocka_unit_test(no_part_of_overlapping_values_shows),
        cmocka_unit_test(the_lines_of_a_value_are_hidden_alone_too),
        cmocka_unit_test(only_what_could_begin_a_value_is_held_back),
        cmocka_unit_test(random_streams_agree_with_a_naive_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
