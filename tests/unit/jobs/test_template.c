#include "jobs/template.h"
#include "support/unit.h"

#define BYTES(literal) ((span){(const uint8_t *)(literal), sizeof(literal) - 1})

static error err;

/* Every name in the template gets the same value. */
static status fill(span bytes, span value, buffer *out)
{
    SECRET_SET(secrets);
    TEMPLATE(form);
    TRY(template_parse(bytes, &form, &secrets, &err));
    for (size_t i = 0; i < secrets.count; i++)
        secrets.values[i] = value;
    return template_render(&form, &secrets, out, NULL, &err);
}

static void assert_fills_bytes(span bytes, span value, span expected)
{
    BUFFER(out);
    assert_ok(fill(bytes, value, &out));
    assert_int_equal(out.size, expected.size);
    assert_memory_equal(buffer_text(&out), expected.data, expected.size);
}

static void assert_fills(const char *text, const char *value, const char *expected)
{
    BUFFER(out);
    assert_ok(fill(span_of_text(text), span_of_text(value), &out));
    assert_string_equal(buffer_text(&out), expected);
}

static void assert_refused(span bytes, span value, const char *words)
{
    BUFFER(out);
    assert_fails(fill(bytes, value, &out), STATUS_USAGE, words);
    assert_int_equal(out.size, 0);
}

TEST(other_braces_and_line_ends_pass_through)
{
    assert_fills("", "v", "");
    assert_fills("{{ .Name }}\r\n{{ bursary:x }}\r{{", "v", "{{ .Name }}\r\n{{ bursary:x }}\r{{");
    assert_fills("{{{bursar:a}}}{{\tbursar: a/b@c }}\n", "v", "{v}v\n");
}

TEST(values_are_not_expanded_again)
{
    assert_fills("{{ bursar:a }} {{ bursar:b }}", "{{ bursar:a }}",
                 "{{ bursar:a }} {{ bursar:a }}");
}

TEST(each_filter_writes_its_format)
{
    static const char *const cases[][2] = {
        {"{{ bursar:a | json }}", "\"a \\\"'\\\\:<&$\\u00e9\\ud83d\\udd11\""},
        {"{{ bursar:a | yaml }}", "\"a \\\"'\\\\:<&$\\u00e9\\U0001f511\""},
        {"{{ bursar:a | xml }}", "a &quot;&apos;\\:&lt;&amp;$&#233;&#128273;"},
        {"{{ bursar:a | url }}", "a%20%22%27%5C%3A%3C%26%24%C3%A9%F0%9F%94%91"},
        {"{{ bursar:a | shell }}", "'a \"'\\''\\:<&$é🔑'"},
        {"{{ bursar:a|properties}}", "a\\ \"'\\\\\\:<&$\\u00e9\\ud83d\\udd11"},
        {"{{ bursar:a | pgpass }}", "a \"'\\\\\\:<&$é🔑"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fills(cases[i][0], "a \"'\\:<&$é🔑", cases[i][1]);
}

TEST(quotes_are_added_only_where_none_are_open)
{
    static const char *const cases[][2] = {
        {"{\"k\\\"\": {{ bursar:a | json }}}", "{\"k\\\"\": \"'\\\"$\"}"},
        {"{\"k\": \"u:{{ bursar:a | json }}@h\"}", "{\"k\": \"u:'\\\"$@h\"}"},
        {"it's: {{ bursar:a | yaml }}", "it's: \"'\\\"$\""},
        {"- k: '{{ bursar:a | yaml }}'", "- k: '''\"$'"},
        {"k: 'it''s {{ bursar:a | yaml }}'", "k: 'it''s ''\"$'"},
        {"k: [\"x\", \"{{ bursar:a | yaml }}\"]", "k: [\"x\", \"'\\\"$\"]"},
        {"k: &x !!str \"{{ bursar:a | yaml }}\"", "k: &x !!str \"'\\\"$\""},
        {"k = {{ bursar:a | mysql }}", "k = \"'\\\"$\""},
        {"k = '{{ bursar:a | mysql }}'", "k = '\\'\"$'"},
        {"p=\"{{ bursar:a | shell }}\"", "p=\"'\\\"\\$\""},
        {"p='{{ bursar:a | shell }}'", "p=''\\''\"$'"},
        {"# it's\np={{ bursar:a | shell }}", "# it's\np=''\\''\"$'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_fills(cases[i][0], "'\"$", cases[i][1]);
}

TEST(filters_are_chained_from_the_inside_out)
{
    assert_fills("{{ bursar:a | url | python-ini }}", "a&b", "a%%26b");
    assert_fills("<a b=\"PWD={{ bursar:a | odbc | xml }}\"/>", "a}&", "<a b=\"PWD={a}}&amp;}\"/>");
    assert_fills("\"{{ bursar:a|json|json }}\"", "\"", "\"\\\"\\\\\\\"\\\"\"");
    assert_refused(BYTES("{{ bursar:a |raw|raw|raw|raw|raw|raw|raw|raw|raw }}"), BYTES("v"),
                   "up to 8");
}

TEST(several_readers_get_only_a_value_that_each_reads_as_it_is)
{
    assert_fills("k = {{ bursar:a | ini,python-ini,php-ini }}", "a#b\\c", "k = a#b\\c");
    assert_fills("k = \"{{ bursar:a | ini,php-ini }}\"", "a;b\\c", "k = \"a;b\\c\"");
    assert_refused(BYTES("k = {{ bursar:a | ini,python-ini }}"), BYTES("a%b"),
                   "python-ini would not");
    assert_refused(BYTES("k = {{ bursar:a | ini,php-ini }}"), BYTES("None"), "php-ini would not");
    assert_refused(BYTES("k = {{ bursar:a | ini, }}"), BYTES("v"), "unknown filter");
}

TEST(filters_without_a_reader_here_write_what_their_formats_document)
{
    assert_fills("{{ bursar:a | ado }}", "a;\"b", "\"a;\"\"b\"");
    assert_fills("{{ bursar:a | dollar }}", "a$b$", "a$$b$$");
    assert_refused(BYTES("{{ bursar:a | oracle }}"), BYTES("a@b"), "oracle cannot express");
    assert_refused(BYTES("{{ bursar:a | word }}"), BYTES("a;b"), "word cannot express");
    assert_refused(BYTES("{{ bursar:a | echo }}"), BYTES("a\\n"), "echo cannot express");
    assert_refused(BYTES("{{ bursar:a | ascii }}"), BYTES("ä"), "ascii cannot express");
}

TEST(a_no_break_space_in_a_placeholder_is_a_blank)
{
    assert_fills("{{\u00a0bursar:a\u00a0|\u202furl\u200b}}", " ", "%20");
    assert_fills_bytes(BYTES("{{\xa0 bursar:a }}"), BYTES("v"), BYTES("v"));
}

TEST(shell_quoting_that_cannot_be_known_is_refused)
{
    assert_refused(BYTES("x=\"$(f {{ bursar:a | shell }})\""), BYTES("v"), "cannot tell how");
    assert_refused(BYTES("x=`f {{ bursar:a | shell }}`"), BYTES("v"), "cannot tell how");
    assert_refused(BYTES("x=$'{{ bursar:a | shell }}'"), BYTES("v"), "cannot tell how");
    assert_refused(BYTES("x=\\{{ bursar:a | shell }}"), BYTES("v"), "cannot tell how");
}

TEST(a_value_that_the_format_cannot_hold_is_refused)
{
    assert_refused(BYTES("x {{ bursar:a | pgpass }}"), BYTES("a\nb"), "line 1, column 3: a: ");
    assert_refused(BYTES("{{ bursar:a | shell }}"), BYTES("a\0b"), "control character");
    assert_refused(BYTES("{{ bursar:a | xml }}"), BYTES("a\1"), "control character");
    assert_refused(BYTES("k: '{{ bursar:a | yaml }}'"), BYTES("a\nb"), "control character");
    assert_refused(BYTES("{{ bursar:a | json }}"), BYTES("\xff"), "not UTF-8");
    assert_refused(BYTES("\xe9 {{ bursar:a }}"), BYTES("🔑"), "the file's encoding");
}

TEST(errors_give_line_and_column_in_characters)
{
    assert_refused(BYTES("a\r\nb\néé {{ bursar:a | rot13 }}"), BYTES("v"),
                   "line 3, column 4: unknown filter");
    assert_refused(BYTES("{{ bursar:a }}\r{{ bursar:a\n}}"), BYTES("v"),
                   "line 2, column 1: the placeholder does not end");
    assert_refused(BYTES("{{ bursar: }}"), BYTES("v"), "name is missing");
    assert_refused(BYTES("{{ bursar:a$b }}"), BYTES("v"), "character 2");
}

TEST(the_encoding_passes_through)
{
    assert_fills_bytes(BYTES("\xef\xbb\xbf{{ bursar:a }}"), BYTES("é"), BYTES("\xef\xbb\xbfé"));
    assert_fills_bytes(BYTES("\xe9\x80={{ bursar:a }}"), BYTES("é"), BYTES("\xe9\x80=\xe9"));
    assert_fills_bytes(BYTES("={{ bursar:a }}"), BYTES("\0\xff"), BYTES("=\0\xff"));
    assert_fills_bytes(BYTES("\xff\xfe{\0{\0b\0u\0r\0s\0a\0r\0:\0a\0}\0}\0\r\0\n\0"), BYTES("é"),
                       BYTES("\xff\xfe\xe9\0\r\0\n\0"));
    assert_refused(BYTES("\xff\xfe\0\0{\0\0\0"), BYTES("v"), "UTF-32");
}

TEST(a_name_is_fetched_once_and_too_many_are_refused)
{
    BUFFER(text);
    SECRET_SET(secrets);
    TEMPLATE(form);
    for (size_t i = 0; i < 3 * LIMIT_NAMES_AT_ONCE; i++)
        buffer_printf(&text, "{{ bursar:n%zu }}", i % LIMIT_NAMES_AT_ONCE);
    assert_ok(template_parse(buffer_span(&text), &form, &secrets, &err));
    assert_int_equal(secrets.count, LIMIT_NAMES_AT_ONCE);
    buffer_add_text(&text, "{{ bursar:more }}");
    assert_refused(buffer_span(&text), BYTES("v"), "limit of 1000");
}

TEST(random_bytes_without_a_placeholder_come_back_unchanged)
{
    uint64_t seed = 4;
    for (int round = 0; round < 500; round++) {
        BUFFER(bytes);
        buffer_add_text(&bytes, "{{ ");
        add_random_bytes(&bytes, next_random(&seed) % 200, &seed);
        assert_fills_bytes(buffer_span(&bytes), BYTES("v"), buffer_span(&bytes));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_braces_and_line_ends_pass_through),
        cmocka_unit_test(values_are_not_expanded_again),
        cmocka_unit_test(each_filter_writes_its_format),
        cmocka_unit_test(quotes_are_added_only_where_none_are_open),
        cmocka_unit_test(filters_are_chained_from_the_inside_out),
        cmocka_unit_test(several_readers_get_only_a_value_that_each_reads_as_it_is),
        cmocka_unit_test(filters_without_a_reader_here_write_what_their_formats_document),
        cmocka_unit_test(a_no_break_space_in_a_placeholder_is_a_blank),
        cmocka_unit_test(shell_quoting_that_cannot_be_known_is_refused),
        cmocka_unit_test(a_value_that_the_format_cannot_hold_is_refused),
        cmocka_unit_test(errors_give_line_and_column_in_characters),
        cmocka_unit_test(the_encoding_passes_through),
        cmocka_unit_test(a_name_is_fetched_once_and_too_many_are_refused),
        cmocka_unit_test(random_bytes_without_a_placeholder_come_back_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
