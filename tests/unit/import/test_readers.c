#include "import/readers.h"
#include "scan/words.h"
#include "support/unit.h"

#include <inttypes.h>

typedef void (*reader)(span text, batch *b);

/* `expected` has "line name=value" for each item, then the problems, each ended by "|". */
static void assert_reads(reader read, const char *text, const char *expected)
{
    BATCH(b);
    BUFFER(got);
    read(span_of_text(text), &b);
    for (size_t i = 0; i < batch_count(&b); i++) {
        const item *one = batch_at(&b, i);
        buffer_printf(&got, "%" PRId64 " %s%s=", one->line, one->is_key ? "key " : "", one->name);
        buffer_add(&got, item_value(&b, one));
        buffer_add_text(&got, "|");
    }
    span line;
    for (span rest = buffer_span(&b.problems); span_take_line(&rest, &line);)
        buffer_printf(&got, "%.*s!|", (int)strcspn((const char *)line.data + 7, ":"),
                      line.data + 7);
    assert_string_equal(buffer_text(&got), expected);
}

TEST(env_files_are_read_as_their_loaders_read_them)
{
    assert_reads(env_read, "# note\r\n\r\nexport DB_PASS = a-b # note\r\nHOST='a\\n$b'\rEMPTY=\n",
                 "3 DB_PASS=a-b|4 key HOST=a\\n$b|");
    assert_reads(env_read, "KEY=\"a\r\nb=\\\"c\" # note\nPWD=x", "1 key KEY=a\nb=\"c|3 PWD=x|");
    assert_reads(env_read, "A=two words\nB=x://y?a=1&b=2\n",
                 "1 key A=two words|2 key B=x://y?a=1&b=2|");
    assert_reads(env_read, "export PWD=a; export B='c'\\''d'\nC=e; export C\n",
                 "1 PWD=a|1 key B=c'd|2 key C=e|");
}

TEST(env_lines_that_loaders_differ_on_are_errors)
{
    assert_reads(env_read, "A=$B\nC=\"${D}\"\nE='a'b\nno equals\nbad name=x\nF='open\n",
                 "1!|2!|3!|4!|5!|6!|");
    assert_reads(env_read, "A=a#b\nB=a\\b\nC=a\"b\"\nD=\"a\\nb\"\nE=a;b\n",
                 "1 key A=a#b|2!|3!|4!|5!|");
}

TEST(csv_is_read_with_any_delimiter_below_any_title)
{
    assert_reads(csv_read,
                 "sep=;\r\nOur list\r\n;;\r\n Name "
                 ";Notes;PASSWORD\r\na;\"x\r\ny\";\"b;\"\"c\"\r\n;;\r\nd;;e,f\r\n",
                 "5 a=b;\"c|8 d=e,f|");
    assert_reads(csv_read, "name\tvalue\tkind\na\tb\tkey", "2 key a=b|");
    assert_reads(csv_read, "name, password\na, \" b\"\nc, d", "2 a= b|3 c=d|");
}

TEST(keepass_titles_and_groups_become_names)
{
    assert_reads(csv_read,
                 "\"Group\",\"Title\",\"Username\",\"Password\"\n\"Root/Pay roll\",\"Main DB "
                 "(old)\",\"u\",\"a\\\"\n"
                 "\"Root\",\"Mail\",\"u\",\"b\"\n\"Root/Recycle Bin\",\"Gone\",\"u\",\"c\"\n",
                 "2 Pay-roll/Main-DB-old=a\\|3 Mail=b|");
    assert_reads(
        csv_read,
        "\"Account\",\"Login Name\",\"Password\",\"Web Site\"\n\"A\",\"u\",\"a\\\"b\\\\\",\"\"\n",
        "2 A=a\"b\\|");
}

TEST(csv_rows_that_need_a_guess_are_errors)
{
    assert_reads(csv_read, "name,password\na,b,c\nd\ne,f \ng,\"h\"i\n,j\nk,\"l\n",
                 "2!|3!|4!|5!|6!|7!|");
    assert_reads(csv_read, "name,password\na,1.23457E+11\nb,#NAME?\n", "2!|3!|");
    assert_reads(csv_read, "a,b\n", "1!|");
    assert_reads(csv_read, "name,password,password\na,b,c\n", "1!|");
}

TEST(vault_json_is_read_in_all_three_shapes_with_the_line_of_each_error)
{
    assert_reads(vault_json_read,
                 "{\"data\": {\n\"data\": {\n\"password\": \"a\\u0026\",\n\"port\": 5,\n\"x\": "
                 "[1]},\n\"metadata\": {}}}",
                 "3 password=a&|4 key port=5|5!|");
    assert_reads(vault_json_read, "{\"lease_id\": \"\", \"data\": {\"pass\": \"a\"}}", "1 pass=a|");
    assert_reads(vault_json_read, "{\"pass\": \"a\"}", "1 pass=a|");
    assert_reads(vault_json_read, "{\"data\": {\"data\": null, \"metadata\": {}}}", "1!|");
    assert_reads(vault_json_read, "{\"a\": \"b\",\n\"a\": \"c\"}", "2!|");
}

TEST(any_value_survives_quoting_as_csv)
{
    uint64_t seed = 3;
    for (int round = 0; round < 300; round++) {
        BATCH(b);
        BUFFER(value);
        BUFFER(text);
        buffer_add_text(&text, "name,password\na,\"");
        for (uint64_t left = 1 + next_random(&seed) % 12; left > 0; left--) {
            uint8_t byte = (uint8_t) "a\",;\\\n \t"[next_random(&seed) % 8];
            buffer_add_byte(&value, byte);
            buffer_printf(&text, byte == '"' ? "\"%c" : "%c", byte);
        }
        buffer_add_text(&text, "\"");
        csv_read(buffer_span(&text), &b);
        assert_int_equal(batch_count(&b), 1);
        assert_true(span_equal(item_value(&b, batch_at(&b, 0)), buffer_span(&value)));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(env_files_are_read_as_their_loaders_read_them),
        cmocka_unit_test(env_lines_that_loaders_differ_on_are_errors),
        cmocka_unit_test(csv_is_read_with_any_delimiter_below_any_title),
        cmocka_unit_test(keepass_titles_and_groups_become_names),
        cmocka_unit_test(csv_rows_that_need_a_guess_are_errors),
        cmocka_unit_test(vault_json_is_read_in_all_three_shapes_with_the_line_of_each_error),
        cmocka_unit_test(any_value_survives_quoting_as_csv),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
