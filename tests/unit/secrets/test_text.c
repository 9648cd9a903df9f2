/* What `put` stores, and what an officer is shown. */
#include "secrets/value.h"
#include "support/statements.h"
#include "support/unit.h"

static error err;

#define BYTES(literal) ((span){(const uint8_t *)(literal), sizeof(literal) - 1})

static void stores(span input, bool is_key, span wanted)
{
    span value;
    assert_ok(value_as_meant(input, is_key, &value, &err));
    assert_true(span_equal(value, wanted));
}

TEST(one_line_loses_its_ending_and_its_mark)
{
    stores(BYTES("word"), false, BYTES("word"));
    stores(BYTES(" word \n"), false, BYTES(" word "));
    stores(BYTES("\xef\xbb\xbfword\r\n"), false, BYTES("word"));
    stores(BYTES("w\xf6rd\n"), false, BYTES("w\xf6rd"));
    stores(BYTES("token\n"), true, BYTES("token"));
}

TEST(anything_else_is_stored_as_it_is)
{
    const span inputs[] = {BYTES("one\ntwo\n"), BYTES("word\n\n"), BYTES("\xef\xbb\xbfone\r\ntwo"),
                           BYTES("binary\0with a line feed\n"), BYTES("\x81\x92\xa3\n")};
    for (size_t i = 0; i < COUNT_OF(inputs); i++)
        stores(inputs[i], true, inputs[i]);
}

TEST(utf16_and_nothing_are_refused_with_the_cause)
{
    span value;
    assert_fails(value_as_meant(BYTES("\xff\xfew\0o\0"), false, &value, &err), STATUS_USAGE,
                 "UTF-16");
    assert_fails(value_as_meant(BYTES("w\0o\0r\0d\0"), false, &value, &err), STATUS_USAGE,
                 "UTF-16");
    assert_fails(value_as_meant(BYTES(""), false, &value, &err), STATUS_USAGE, "empty");
    assert_fails(value_as_meant(BYTES("\xef\xbb\xbf\r\n"), false, &value, &err), STATUS_USAGE,
                 "empty");
}

TEST(any_reason_reads_back_and_forges_no_line)
{
    const char *const pieces[] = {
        " ",    "    ", "\n",         "\r",      "\nUntil: never", "Until: never",
        "  | ", "\\",   "\\n",        "\x1b[2J", "\xe2\x80\xae",   "\xff",
        "é",    "word", "longer-word"};
    uint64_t seed = 11;
    for (int turn = 0; turn < 2000; turn++) {
        BUFFER(reason);
        BUFFER(text);
        BUFFER(read);
        for (uint64_t n = next_random(&seed) % 60; n > 0; n--)
            buffer_add_text(&reason, pieces[next_random(&seed) % COUNT_OF(pieces)]);
        statement_add(&text, "Reason", "%s", buffer_text(&reason));
        statement_add(&text, "Until", "%s", "tomorrow");

        assert_true(statement_is_plain(buffer_span(&text)));
        assert_true(statement_get(buffer_span(&text), "Reason", &read));
        assert_string_equal(buffer_text(&read), buffer_text(&reason));
        assert_true(statement_get(buffer_span(&text), "Until", &read));
        assert_string_equal(buffer_text(&read), "tomorrow");
    }
}

TEST(padding_cannot_push_a_label_to_the_edge_of_the_screen)
{
    BUFFER(text);
    span line;
    statement_add(&text, "Reason", "%-72sUnix user: nobody", "routine");
    for (span rest = buffer_span(&text); span_take_line(&rest, &line);)
        assert_in_range(line.size, 1, 79);
}

TEST(a_statement_with_an_escape_or_an_override_is_not_plain)
{
    assert_false(statement_is_plain(BYTES("Reason: \x1b[2J\n")));
    assert_false(statement_is_plain(BYTES("Reason: \xe2\x80\xae\n")));
    assert_false(statement_is_plain(BYTES("Reason: \xff\n")));
    assert_false(statement_is_plain(BYTES("Reason: cut")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_line_loses_its_ending_and_its_mark),
        cmocka_unit_test(anything_else_is_stored_as_it_is),
        cmocka_unit_test(utf16_and_nothing_are_refused_with_the_cause),
        cmocka_unit_test(any_reason_reads_back_and_forges_no_line),
        cmocka_unit_test(padding_cannot_push_a_label_to_the_edge_of_the_screen),
        cmocka_unit_test(a_statement_with_an_escape_or_an_override_is_not_plain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
