/* Users' text: UTF-8, escaping, names, numbers, dates and the encodings of files. */
#include "base/bounds.h"
#include "base/clock.h"
#include "base/encoding.h"
#include "base/text.h"
#include "support/bytes.h"

#include <iconv.h>
#include <jansson.h>

static void add_converted(buffer *b, const char *from, const char *to, span text)
{
    iconv_t converter = iconv_open(to, from);
    size_t capacity = 4 * text.size, left = capacity;
    char *in = (char *)text.data, *out = (char *)buffer_reserve(b, capacity);
    assert_int_equal(iconv(converter, &in, &text.size, &out, &left), 0);
    buffer_grew(b, capacity - left);
    iconv_close(converter);
}

TEST(every_character_is_coded_as_iconv_codes_it)
{
    error err;
    BUFFER(utf32);
    BUFFER(utf8);
    BUFFER(wanted);
    for (uint32_t c = 0; c <= 0x10ffff; c = c == 0xd7ff ? 0xe000 : c + (c <= 0x10000 ? 1 : 0x33)) {
        buffer_add_number(&utf32, 4, c);
        utf8_add(&utf8, c);
    }
    add_converted(&wanted, "UTF-32BE", "UTF-8", buffer_span(&utf32));
    assert_same_bytes(buffer_span(&utf8), buffer_span(&wanted));
    assert_int_equal(utf8_length(buffer_span(&utf8)), utf32.size / 4);

    for (charset set = CHARSET_UTF16LE; set <= CHARSET_UTF16BE; set++) {
        BUFFER(encoded);
        BUFFER(decoded);
        buffer_truncate(&wanted, 0);
        add_converted(&wanted, "UTF-32BE", set == CHARSET_UTF16LE ? "UTF-16LE" : "UTF-16BE",
                      buffer_span(&utf32));
        assert_ok(encoding_encode(buffer_span(&utf8), (encoding){set}, &encoded, &err));
        assert_same_bytes(buffer_span(&encoded), buffer_span(&wanted));
        assert_ok(encoding_decode(buffer_span(&wanted), (encoding){set}, &decoded, &err));
        assert_same_bytes(buffer_span(&decoded), buffer_span(&utf8));
    }
}

TEST(overlong_cut_and_surrogate_utf8_is_invalid)
{
    static const char *const BAD[] = {"80",     "c0af",   "c1bf",     "e09fbf",     "f08fbfbf",
                                      "eda080", "edbfbf", "f4908080", "f888808080", "c3",
                                      "e282",   "c328",   "ff",       "f8908080"};
    BUFFER(b);
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        assert_false(utf8_is_valid(unhex(&b, BAD[i])));
        assert_int_equal(utf8_length(buffer_span(&b)), b.size);
    }
    assert_true(utf8_is_valid(unhex(&b, "f48fbfbf")));
}

TEST(escapes_show_what_a_terminal_would_hide_or_obey)
{
    BUFFER(raw);
    BUFFER(escaped);
    BUFFER(shown);
    buffer_add(&raw, BYTES("é\\\n\t\x1b\0\xff"));
    utf8_add(&raw, 0x202e);
    text_escape(&escaped, buffer_span(&raw));
    assert_string_equal(buffer_text(&escaped), "é\\\\\\n\\t\\u{00001b}\\u{000000}\\xff\\u{00202e}");
    text_display(&shown, buffer_span(&raw), true);
    assert_string_equal(buffer_text(&shown), "é\\\n\\t\\u{00001b}\\u{000000}\\xff\\u{00202e}");
}

TEST(escaped_text_is_all_visible_and_comes_back_exactly)
{
    uint64_t seed = 2;
    for (int round = 0; round < 2000; round++) {
        BUFFER(raw);
        BUFFER(escaped);
        BUFFER(back);
        add_awkward_text(&raw, next_random(&seed) % 8, &seed);
        add_random_bytes(&raw, next_random(&seed) % 4, &seed);
        text_escape(&escaped, buffer_span(&raw));

        span rest = buffer_span(&escaped);
        for (uint32_t character; utf8_take(&rest, &character);)
            assert_true(character_is_visible(character));
        assert_int_equal(rest.size, 0);
        assert_true(text_unescape(&back, buffer_span(&escaped)));
        assert_same_bytes(buffer_span(&back), buffer_span(&raw));
    }
}

TEST(an_escape_has_one_spelling)
{
    static const char *const BAD[] = {
        "\\",          "\\q",         "\\x4",        "\\x41",     "\\xFF",
        "\\xc3\\xa9",  "\\u{000041}", "\\u{00202E}", "\\u{202e}", "\\u[00202e]",
        "\\u{00d800}", "\\u{110000}", "\\u{00000a}", "\n",        "\xff",
    };
    BUFFER(b);
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_false(text_unescape(&b, span_of_text(BAD[i])));
}

TEST(a_json_parser_reads_back_what_was_quoted)
{
    uint64_t seed = 3;
    for (int round = 0; round < 2000; round++) {
        BUFFER(raw);
        BUFFER(quoted);
        add_awkward_text(&raw, next_random(&seed) % 8, &seed);
        text_json(&quoted, buffer_span(&raw));
        json_t *parsed = json_loads(buffer_text(&quoted), JSON_DECODE_ANY, NULL);
        assert_non_null(parsed);
        if (utf8_is_valid(buffer_span(&raw)))
            assert_string_equal(json_string_value(parsed), buffer_text(&raw));
        else
            assert_non_null(strstr(json_string_value(parsed), "\xef\xbf\xbd"));
        json_decref(parsed);
    }
}

TEST(a_bad_name_is_explained_but_not_repeated)
{
    error err;
    char name[LIMIT_NAME + 2] = "";
    assert_ok(name_check("9db/Pay_roll-2.x@host", "name", &err));
    assert_fails(name_check(NULL, "secret's name", &err), STATUS_USAGE, "secret's name is missing");
    assert_fails(name_check("-rf", "name", &err), STATUS_USAGE, "must start with");
    assert_fails(name_check("café", "name", &err), STATUS_USAGE, "character 4");
    assert_fails(name_check("hunter2!", "name", &err), STATUS_USAGE, "character 8");
    assert_null(strstr(err.text, "hunter"));
    memset(name, 'a', LIMIT_NAME);
    assert_ok(name_check(name, "name", &err));
    name[LIMIT_NAME] = 'a';
    assert_fails(name_check(name, "name", &err), STATUS_USAGE, "200 bytes");
}

TEST(free_text_is_present_valid_and_bounded)
{
    error err;
    static char text[LIMIT_FREE_TEXT + 2];
    assert_fails(free_text_check(" \r\n\t", "reason", &err), STATUS_USAGE, "reason is missing");
    assert_fails(free_text_check("caf\xe9", "reason", &err), STATUS_USAGE, "UTF-8");
    memset(text, 'a', LIMIT_FREE_TEXT);
    assert_ok(free_text_check(text, "reason", &err));
    text[LIMIT_FREE_TEXT] = 'a';
    assert_fails(free_text_check(text, "reason", &err), STATUS_USAGE, "16 KiB");
}

TEST(a_number_is_plain_digits_within_its_bound)
{
    static const char *const BAD[] = {NULL,
                                      "",
                                      "-1",
                                      "+1",
                                      " 1",
                                      "1 ",
                                      "0x1",
                                      "1e3",
                                      "9223372036854775808",
                                      "18446744073709551617"};
    int64_t number = 0;
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_false(text_to_number(BAD[i], INT64_MAX, &number));
    assert_false(text_to_number("11", 10, &number));
    assert_true(text_to_number("9223372036854775807", INT64_MAX, &number));
    assert_int_equal(number, INT64_MAX);
}

TEST(a_phrase_is_whole_or_is_cut_between_characters_and_says_so)
{
    static const char *const characters[] = {"a", "\xc3\xa9", "\xe2\x82\xac", "\xf0\x9f\x94\x91"};
    const size_t most = sizeof(phrase) - 1, mark = strlen("[...]");
    uint64_t seed = 13;
    assert_string_equal(phrase_of("%s %d", "approval", 14).text, "approval 14");
    for (size_t round = 0; round < 400; round++) {
        BUFFER(text);
        while (text.size < most - 10 + round % 20)
            buffer_add_text(&text, characters[next_random(&seed) % COUNT_OF(characters)]);
        phrase words = phrase_of("%s", buffer_text(&text));
        if (text.size <= most) {
            assert_string_equal(words.text, buffer_text(&text));
            continue;
        }
        span kept = {(const uint8_t *)words.text, strlen(words.text) - mark};
        assert_string_equal(words.text + kept.size, "[...]");
        assert_in_range(kept.size, most - mark - 3, most - mark);
        assert_true(span_starts_with(buffer_span(&text), kept));
        for (uint32_t character; kept.size > 0;)
            assert_true(utf8_take(&kept, &character));
    }
}

TEST(copied_text_is_cut_to_fit)
{
    char small[4];
    TEXT_COPY(small, "abcdef");
    assert_string_equal(small, "abc");
    TEXT_COPY(small, NULL);
    assert_string_equal(small, "");
}

TEST(times_and_dates_come_back_from_their_text)
{
    error err;
    uint64_t seed = 4;
    assert_string_equal(time_text(2147483648).text, "2038-01-19T03:14:08Z");
    assert_string_equal(date_text(951782400).text, "2000-02-29");
    assert_string_equal(date_text(INT64_MAX).text, "(no date)");
    for (int round = 0; round < 1000; round++) {
        int64_t moment = (int64_t)(next_random(&seed) % 253402300800), back = 0;
        assert_ok(time_parse(time_text(moment).text, &back, &err));
        assert_int_equal(back, moment);
        assert_ok(time_parse(date_text(moment).text, &back, &err));
        assert_int_equal(back, moment - moment % DAY);
    }
}

TEST(an_impossible_or_ambiguous_date_is_refused)
{
    static const char *const BAD[] = {
        "",
        "2031-02-29",
        "2100-02-29",
        "2031-13-01",
        "2031-3-9",
        "03/09/2031",
        "2031-03-09 ",
        "2031-03-09T17:05:00",
        "2031-03-09T24:00:00Z",
        "2031-03-09T17:05:00+01:00",
        "31-03-09",
        "931-03-09T17:05:00Z",
    };
    error err;
    int64_t moment;
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_fails(time_parse(BAD[i], &moment, &err), STATUS_USAGE, "is not a date");
}

TEST(a_duration_is_a_whole_number_and_one_unit)
{
    static const struct {
        const char *text;
        int64_t seconds;
    } GOOD[] = {{"0s", 0}, {"30s", 30}, {"10m", 600}, {"2h", 7200}, {"90d", 7776000}};
    static const char *const BAD[] = {"",   "5",    "d",   "-1d",         "1.5h",
                                      "1w", "1h5m", "1 d", "2147483648s", "99999999999999999999d"};
    error err;
    int64_t seconds = -1;
    for (size_t i = 0; i < COUNT_OF(GOOD); i++) {
        assert_ok(duration_parse(GOOD[i].text, &seconds, &err));
        assert_int_equal(seconds, GOOD[i].seconds);
    }
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_fails(duration_parse(BAD[i], &seconds, &err), STATUS_USAGE, "not a duration");
}

TEST(a_file_reads_the_same_however_it_was_saved)
{
    static const struct {
        const char *hex;
        encoding as;
    } SAVED[] = {
        {"613dc3a90d0a", {CHARSET_UTF8, false}},
        {"efbbbf613dc3a90d0a", {CHARSET_UTF8, true}},
        {"61003d00e9000d000a00", {CHARSET_UTF16LE, false}},
        {"fffe61003d00e9000d000a00", {CHARSET_UTF16LE, true}},
        {"0061003d00e9000d000a", {CHARSET_UTF16BE, false}},
        {"feff0061003d00e9000d000a", {CHARSET_UTF16BE, true}},
        {"613de90d0a", {CHARSET_LATIN1, false}},
    };
    error err;
    for (size_t i = 0; i < COUNT_OF(SAVED); i++) {
        BUFFER(file);
        BUFFER(text);
        encoding found = encoding_detect(unhex(&file, SAVED[i].hex));
        assert_int_equal(found.set, SAVED[i].as.set);
        assert_int_equal(found.marked, SAVED[i].as.marked);
        assert_ok(encoding_decode(buffer_span(&file), found, &text, &err));
        assert_string_equal(buffer_text(&text), "a=é\r\n");
    }
}

TEST(whatever_decodes_is_written_back_byte_for_byte)
{
    static const char *const MARKS[] = {"", "\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"};
    error err;
    uint64_t seed = 5;
    size_t decoded = 0;
    for (size_t round = 0; round < 4000; round++) {
        BUFFER(file);
        BUFFER(text);
        BUFFER(back);
        buffer_add_text(&file, MARKS[round % COUNT_OF(MARKS)]);
        add_random_bytes(&file, next_random(&seed) % 24, &seed);
        encoding found = encoding_detect(buffer_span(&file));
        if (encoding_decode(buffer_span(&file), found, &text, &err) != STATUS_OK)
            continue;
        assert_ok(encoding_encode(buffer_span(&text), found, &back, &err));
        assert_same_bytes(buffer_span(&back), buffer_span(&file));
        decoded++;
    }
    assert_true(decoded > 2000);
}

TEST(damaged_utf16_is_refused_with_its_place)
{
    static const char *const BAD[] = {"feff006100", "feff0061d83d", "feff0061d83d0061",
                                      "feff0061dc00dc00"};
    error err;
    BUFFER(file);
    BUFFER(text);
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_fails(
            encoding_decode(unhex(&file, BAD[i]), (encoding){CHARSET_UTF16BE, true}, &text, &err),
            STATUS_USAGE, "at byte 4");
}

TEST(a_legacy_file_refuses_a_character_that_it_cannot_hold)
{
    error err;
    BUFFER(file);
    assert_fails(encoding_encode(BYTES("€"), (encoding){CHARSET_LATIN1}, &file, &err), STATUS_USAGE,
                 "cannot be written");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_character_is_coded_as_iconv_codes_it),
        cmocka_unit_test(overlong_cut_and_surrogate_utf8_is_invalid),
        cmocka_unit_test(escapes_show_what_a_terminal_would_hide_or_obey),
        cmocka_unit_test(escaped_text_is_all_visible_and_comes_back_exactly),
        cmocka_unit_test(an_escape_has_one_spelling),
        cmocka_unit_test(a_json_parser_reads_back_what_was_quoted),
        cmocka_unit_test(a_bad_name_is_explained_but_not_repeated),
        cmocka_unit_test(free_text_is_present_valid_and_bounded),
        cmocka_unit_test(a_number_is_plain_digits_within_its_bound),
        cmocka_unit_test(a_phrase_is_whole_or_is_cut_between_characters_and_says_so),
        cmocka_unit_test(copied_text_is_cut_to_fit),
        cmocka_unit_test(times_and_dates_come_back_from_their_text),
        cmocka_unit_test(an_impossible_or_ambiguous_date_is_refused),
        cmocka_unit_test(a_duration_is_a_whole_number_and_one_unit),
        cmocka_unit_test(a_file_reads_the_same_however_it_was_saved),
        cmocka_unit_test(whatever_decodes_is_written_back_byte_for_byte),
        cmocka_unit_test(damaged_utf16_is_refused_with_its_place),
        cmocka_unit_test(a_legacy_file_refuses_a_character_that_it_cannot_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
