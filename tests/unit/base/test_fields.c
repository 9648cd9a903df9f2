/* Structs that are stored by a table of fields. */
#include "base/fields.h"
#include "base/text.h"
#include "support/bytes.h"

typedef enum { RED, GREEN, UNKNOWN_COLOUR } colour;

typedef struct {
    int64_t depth;
} part;

typedef struct {
    bool flag;
    int64_t number, time, rare;
    unsigned bits;
    colour colour;
    char chars[12];
    uint8_t bytes[4];
    uint16_t items[3];
    size_t count;
    const char *text;
    span span;
    record record, list;
    part part;
} sample;

static const stored_field part_fields[] = {STORED(part, depth, "depth"), {0}};
static const stored_field sample_fields[] = {
    STORED(sample, flag, "flag"),
    STORED(sample, number, "number"),
    STORED(sample, time, "time", .as = FIELD_TIME),
    STORED(sample, rare, "rare", .unless_zero = true),
    STORED(sample, bits, "bits"),
    STORED(sample, colour, "colour", .names = (const char *const[]){"red", "green", NULL}),
    STORED(sample, chars, "chars"),
    STORED(sample, bytes, "bytes"),
    STORED(sample, items, "items", .unit = sizeof(uint16_t), .count_at = offsetof(sample, count)),
    STORED(sample, text, "text"),
    STORED(sample, span, "span"),
    STORED(sample, record, "record"),
    STORED(sample, list, "list", .as = FIELD_LIST),
    STORED(sample, part, "part", .inner = part_fields),
    {0},
};

TEST(a_table_writes_what_the_put_functions_would)
{
    BUFFER(row);
    BUFFER(wanted);
    sample s = {.flag = true, .number = -5, .time = 77, .bits = 9, .colour = GREEN, .chars = "ada"};
    s.count = 1, s.items[0] = 0x6161, s.items[1] = 0x6262, s.part.depth = 3, s.span = BYTES("a\0b");
    fields_write(sample_fields, &s, &row);
    put_flag(&wanted, "flag", true);
    put_int(&wanted, "number", -5);
    put_time(&wanted, "time", 77);
    put_int(&wanted, "bits", 9);
    put_text(&wanted, "colour", "green");
    put_text(&wanted, "chars", "ada");
    put_bytes(&wanted, "bytes", BYTES("\0\0\0\0"));
    put_bytes(&wanted, "items", BYTES("aa"));
    put_bytes(&wanted, "span", BYTES("a\0b"));
    put_record(&wanted, "record", (record){0});
    put_list(&wanted, "list", (record){0});
    size_t opened = put_open(&wanted, "part", FIELD_RECORD);
    put_int(&wanted, "depth", 3);
    put_close(&wanted, opened);
    assert_same_bytes(buffer_span(&row), buffer_span(&wanted));
}

static void assert_same_sample(const sample *got, const sample *wanted)
{
    assert_true(got->flag == wanted->flag && got->number == wanted->number);
    assert_true(got->time == wanted->time && got->rare == wanted->rare);
    assert_true(got->bits == wanted->bits && got->colour == wanted->colour);
    assert_true(got->count == wanted->count && got->part.depth == wanted->part.depth);
    assert_string_equal(got->chars, wanted->chars);
    assert_string_equal(got->text, wanted->text);
    assert_memory_equal(got->bytes, wanted->bytes, sizeof got->bytes);
    assert_memory_equal(got->items, wanted->items, sizeof got->items);
    assert_same_bytes(got->span, wanted->span);
    assert_same_bytes(got->record.fields, wanted->record.fields);
    assert_same_bytes(got->list.fields, wanted->list.fields);
}

TEST(whatever_is_written_reads_back)
{
    uint64_t seed = 13;
    for (size_t round = 0; round < 500; round++) {
        BUFFER(text);
        BUFFER(bytes);
        BUFFER(inner);
        BUFFER(row);
        sample s = {.flag = round % 2, .colour = (colour)(round / 2 % 2), .count = round % 4};
        sample back = {0};
        add_awkward_text(&text, round % 7, &seed);
        add_random_bytes(&bytes, sizeof s.bytes + round % 9, &seed);
        put_text(&inner, "", buffer_text(&text));
        s.number = (int64_t)next_random(&seed);
        s.time = (int64_t)next_random(&seed);
        s.part.depth = (int64_t)next_random(&seed);
        s.rare = (int64_t)(round % 3) - 1;
        s.bits = (unsigned)next_random(&seed);
        s.text = buffer_text(&text);
        s.span = buffer_span(&bytes);
        s.record = s.list = record_of(&inner);
        TEXT_COPY(s.chars, s.text);
        memcpy(s.bytes, bytes.data, sizeof s.bytes);
        for (size_t i = 0; i < s.count; i++)
            s.items[i] = (uint16_t)next_random(&seed);
        fields_write(sample_fields, &s, &row);
        fields_read(sample_fields, record_of(&row), &back);
        assert_same_sample(&back, &s);
    }
}

TEST(in_any_order_the_first_field_of_a_name_counts)
{
    static const char *const names[] = {"number", "time", "rare", "bits", "other"};
    uint64_t seed = 21;
    for (size_t round = 0; round < 2000; round++) {
        BUFFER(row);
        sample s = {0};
        for (int64_t at = 1; at <= (int64_t)(round % 9); at++)
            put_int(&row, names[next_random(&seed) % COUNT_OF(names)], at);
        fields_read(sample_fields + 1, record_of(&row), &s);
        assert_int_equal(s.number, record_int(record_of(&row), "number", 0));
        assert_int_equal(s.time, record_int(record_of(&row), "time", 0));
        assert_int_equal(s.rare, record_int(record_of(&row), "rare", 0));
        assert_int_equal(s.bits, record_int(record_of(&row), "bits", 0));
    }
}

TEST(a_field_that_is_absent_or_of_another_type_leaves_its_member_alone)
{
    BUFFER(row);
    const sample before = {true, 1, 2, 3, 4, GREEN, "ada", {5}, {6}, 1, "text", BYTES("span")};
    sample s = before;
    fields_read(sample_fields, (record){0}, &s);
    assert_same_sample(&s, &before);
    put_int(&row, "flag", 0);
    put_text(&row, "number", "8");
    put_flag(&row, "bits", true);
    put_bytes(&row, "chars", BYTES("bob"));
    put_text(&row, "bytes", "abcd");
    put_text(&row, "items", "abcd");
    put_int(&row, "text", 8);
    put_text(&row, "span", "other");
    put_text(&row, "from a later release", "anything");
    fields_read(sample_fields, record_of(&row), &s);
    assert_same_sample(&s, &before);
}

TEST(what_does_not_fit_is_cut_and_an_unknown_name_is_none_of_the_known)
{
    BUFFER(row);
    sample s = {0};
    put_text(&row, "colour", "blue");
    put_text(&row, "chars", "more than twelve bytes");
    put_bytes(&row, "bytes", BYTES("abcdefgh"));
    fields_read(sample_fields, record_of(&row), &s);
    assert_int_equal(s.colour, UNKNOWN_COLOUR);
    assert_string_equal(s.chars, "more than t");
    assert_memory_equal(s.bytes, "abcd", sizeof s.bytes);
    assert_int_equal(s.items[0], 0);
    put_bytes(&row, "items", BYTES("aabbccddeeffgghh"));
    fields_read(sample_fields, record_of(&row), &s);
    assert_int_equal(s.count, COUNT_OF(s.items));
    assert_null(s.text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_writes_what_the_put_functions_would),
        cmocka_unit_test(whatever_is_written_reads_back),
        cmocka_unit_test(in_any_order_the_first_field_of_a_name_counts),
        cmocka_unit_test(a_field_that_is_absent_or_of_another_type_leaves_its_member_alone),
        cmocka_unit_test(what_does_not_fit_is_cut_and_an_unknown_name_is_none_of_the_known),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
