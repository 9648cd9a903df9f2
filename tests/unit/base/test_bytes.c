/* Spans, buffers, records and errors. */
#include "base/record.h"
#include "support/bytes.h"

TEST(taking_too_much_leaves_a_span_alone)
{
    span rest = BYTES("\x01\x02\x03"), taken;
    uint64_t number = 0;
    assert_false(span_take(&rest, 4, &taken));
    assert_false(span_take(&rest, SIZE_MAX, &taken));
    assert_false(span_take_number(&rest, 4, &number));
    assert_true(span_take_number(&rest, 2, &number));
    assert_int_equal(number, 0x0102);
    assert_same_bytes(rest, BYTES("\x03"));
}

TEST(lines_end_in_lf_crlf_or_nothing)
{
    static const char *const LINES[] = {"", "unix", "dos", "", "a\rb", "last\r"};
    span rest = BYTES("\nunix\ndos\r\n\r\na\rb\nlast\r"), line;
    for (size_t i = 0; i < COUNT_OF(LINES); i++) {
        assert_true(span_take_line(&rest, &line));
        assert_same_bytes(line, span_of_text(LINES[i]));
    }
    assert_false(span_take_line(&rest, &line));
}

TEST(a_buffer_behaves_like_an_array_with_a_nul_after_it)
{
    static uint8_t model[1 << 16];
    uint64_t seed = 1;
    for (int locked = 0; locked < 2; locked++) {
        AUTO(buffer_free) buffer b = {.locked = locked};
        size_t size = 0;
        for (int step = 0; step < 1000; step++) {
            size_t amount = next_random(&seed) % 3000, choice = next_random(&seed) % 4;
            size_t present = amount < size ? amount : size;
            if (choice == 0) {
                buffer_drop(&b, amount);
                memmove(model, model + present, size -= present);
            } else if (choice == 1) {
                buffer_truncate(&b, amount);
                size = present;
            } else {
                memset(model + size, step | 1, amount);
                buffer_add(&b, (span){model + size, amount});
                size += amount;
            }
            assert_same_bytes(buffer_span(&b), ((span){model, size}));
            assert_int_equal(buffer_text(&b)[size], 0);
        }
    }
}

TEST(what_a_buffer_lets_go_of_is_wiped)
{
    SECRET(b);
    buffer_add_text(&b, "frontmiddleback");
    buffer_truncate(&b, 11);
    buffer_drop(&b, 5);
    assert_memory_equal(b.data, "middle\0\0\0\0\0\0\0\0\0", 15);
}

TEST(a_secret_buffer_stays_secret_when_moved_or_freed)
{
    SECRET(from);
    buffer_add_text(&from, "value");
    AUTO(buffer_free) buffer to = buffer_move(&from);
    assert_string_equal(buffer_text(&to), "value");
    assert_string_equal(buffer_text(&from), "");
    buffer_free(&to);
    assert_true(from.locked && to.locked);
}

TEST(a_failed_allocation_sticks_and_empties_the_record)
{
    error err;
    BUFFER(b);
    put_int(&b, "before", 1);
    size_t size = b.size;
    assert_null(buffer_reserve(&b, SIZE_MAX));
    put_text(&b, "after", "text");
    buffer_printf(&b, "%d", 1);
    assert_int_equal(b.size, size);
    assert_fails(buffer_check(&b, &err), STATUS_UNAVAILABLE, "out of memory");
    assert_int_equal(record_count(record_of(&b)), 0);
}

TEST(hex_is_pairs_of_digits_in_either_case)
{
    static const char *const BAD[] = {"0", "abc", "0g", "G0", " 00", "0x00", "@0", "`0"};
    BUFFER(b);
    assert_same_bytes(unhex(&b, "00fFA9"), BYTES("\x00\xff\xa9"));
    assert_hex(buffer_span(&b), "00ffa9");
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_false(buffer_add_unhex(&b, span_of_text(BAD[i])));
    assert_false(buffer_add_unhex(&b, BYTES("0\0")));
}

static void put_sample(buffer *b)
{
    put_int(b, "i", -2);
    put_time(b, "d", 1);
    put_flag(b, "f", true);
    put_text(b, "t", "hi");
    put_text(b, "left out", NULL);
    put_bytes(b, "b", BYTES("\0\xff"));
    size_t list = put_open(b, "l", FIELD_LIST);
    put_text_span(b, "", BYTES("a\0b"));
    put_record(b, "", (record){0});
    put_close(b, list);
}

TEST(the_record_encoding_never_changes)
{
    BUFFER(b);
    put_sample(&b);
    assert_hex(buffer_span(&b), "01696900000008fffffffffffffffe"
                                "016464000000080000000000000001"
                                "0166660000000101"
                                "01747400000003686900"
                                "0162620000000200ff"
                                "016c6c0000000e"
                                "0074000000026100"
                                "007200000000");
}

TEST(a_field_reads_back_only_as_its_own_type)
{
    error err;
    record r;
    BUFFER(b);
    put_sample(&b);
    assert_ok(record_parse(buffer_span(&b), &r, &err));
    assert_int_equal(record_count(r), 6);
    assert_int_equal(record_int(r, "i", 7), -2);
    assert_int_equal(record_int(r, "d", 7), 1);
    assert_true(record_flag(r, "f"));
    assert_string_equal(record_text(r, "t"), "hi");
    assert_same_bytes(record_bytes(r, "b"), BYTES("\0\xff"));
    assert_string_equal(record_text(record_inner(r, "l"), ""), "a");

    assert_false(record_has(r, "left out"));
    assert_int_equal(record_int(r, "f", 7), 7);
    assert_false(record_flag(r, "i"));
    assert_string_equal(record_text_or(r, "b", "otherwise"), "otherwise");
    assert_int_equal(record_bytes(r, "t").size, 0);
    assert_int_equal(record_inner(r, "b").fields.size, 0);
}

TEST(a_field_of_an_unknown_type_is_skipped)
{
    error err;
    record r;
    BUFFER(b);
    size_t opened = put_open(&b, "new", (field_type)'z');
    buffer_add_text(&b, "anything");
    put_close(&b, opened);
    put_int(&b, "old", 5);
    assert_ok(record_parse(buffer_span(&b), &r, &err));
    assert_int_equal(record_int(r, "old", 0), 5);
}

TEST(malformed_fields_are_refused)
{
    static const char *const BAD[] = {
        "007400000000",                   /* text with no room for its NUL */
        "00740000000161",                 /* text without its NUL */
        "007400000003610000",             /* text with a NUL inside */
        "00690000000700000000000000",     /* a short number */
        "006900000009000000000000000000", /* a long one */
        "006600000000",                   /* an empty flag */
        "0062ffffffff00",                 /* a length past the end */
        "00720000000100",                 /* a cut field inside a whole record */
    };
    error err;
    record r;
    BUFFER(b);
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_fails(record_parse(unhex(&b, BAD[i]), &r, &err), STATUS_USAGE, "garbled");
}

TEST(records_nest_eight_deep_and_no_deeper)
{
    error err;
    record r;
    BUFFER(nest);
    put_flag(&nest, "core", true);
    for (int depth = 1; depth <= 9; depth++) {
        assert_int_equal(record_parse(buffer_span(&nest), &r, &err),
                         depth <= 8 ? STATUS_OK : STATUS_USAGE);
        AUTO(buffer_free) buffer inner = buffer_move(&nest);
        put_record(&nest, "in", record_of(&inner));
    }
}

TEST(a_cut_record_parses_only_between_fields)
{
    error err;
    record r;
    size_t parsed = 0;
    BUFFER(b);
    put_sample(&b);
    for (size_t size = 1; size <= b.size; size++)
        if (record_parse((span){b.data, size}, &r, &err) == STATUS_OK)
            assert_int_equal(record_count(r), ++parsed);
    assert_int_equal(parsed, 6);
}

static void assert_fields_lie_within(record r, span whole)
{
    for (field f; record_next(&r, &f);) {
        assert_true(f.bytes.data >= whole.data &&
                    f.bytes.data + f.bytes.size <= whole.data + whole.size);
        if (f.text)
            assert_int_equal(strlen(f.text), f.bytes.size);
        assert_fields_lie_within(f.inner, whole);
    }
    assert_int_equal(r.fields.size, 0);
}

TEST(a_garbled_record_is_refused_or_safe_to_walk)
{
    error err;
    size_t refused = 0;
    BUFFER(b);
    BUFFER(copy);
    put_sample(&b);
    for (size_t bit = 0; bit < 8 * b.size; bit++) {
        record r;
        span garbled = with_bit_flipped(&copy, buffer_span(&b), bit);
        if (record_parse(garbled, &r, &err) == STATUS_OK)
            assert_fields_lie_within(r, garbled);
        else
            refused++;
    }
    assert_in_range(refused, 1, 8 * b.size - 1);
}

TEST(errors_combine_and_never_overflow)
{
    error err;
    errno = ENOENT;
    error_set_errno(&err, "cannot open %s", "x");
    error_prefix(&err, "line %d", 3);
    error_append(&err, "\nsee %.6s", err.text);
    assert_string_equal(err.text, "line 3: cannot open x: No such file or directory\nsee line 3");
    for (int i = 0; i < 8; i++) {
        error_append(&err, "%s", err.text);
        error_prefix(&err, "%s", err.text);
    }
    assert_int_equal(strlen(err.text), sizeof err.text - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(taking_too_much_leaves_a_span_alone),
        cmocka_unit_test(lines_end_in_lf_crlf_or_nothing),
        cmocka_unit_test(a_buffer_behaves_like_an_array_with_a_nul_after_it),
        cmocka_unit_test(what_a_buffer_lets_go_of_is_wiped),
        cmocka_unit_test(a_secret_buffer_stays_secret_when_moved_or_freed),
        cmocka_unit_test(a_failed_allocation_sticks_and_empties_the_record),
        cmocka_unit_test(hex_is_pairs_of_digits_in_either_case),
        cmocka_unit_test(the_record_encoding_never_changes),
        cmocka_unit_test(a_field_reads_back_only_as_its_own_type),
        cmocka_unit_test(a_field_of_an_unknown_type_is_skipped),
        cmocka_unit_test(malformed_fields_are_refused),
        cmocka_unit_test(records_nest_eight_deep_and_no_deeper),
        cmocka_unit_test(a_cut_record_parses_only_between_fields),
        cmocka_unit_test(a_garbled_record_is_refused_or_safe_to_walk),
        cmocka_unit_test(errors_combine_and_never_overflow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
