/* Text that people write: encodings, times and petitions. */
#include "base/text.h"
#include "audit/line_reader.h"
#include "base/bounds.h"
#include "base/clock.h"
#include "oversight/petition_text.h"
#include "target.h"
#include "wire/petition.h"
#include "wire/request_forms.h"
#include "wire/statement.h"

#include <jansson.h>
#include <string.h>

static void check_escapes(span input)
{
    BUFFER(escaped);
    BUFFER(back);
    BUFFER(shown);
    BUFFER(json);
    text_escape(&escaped, input);
    REQUIRE(is_safe_to_show(buffer_span(&escaped)) && !strchr(buffer_text(&escaped), '\n'));
    REQUIRE(text_unescape(&back, buffer_span(&escaped)) && span_equal(buffer_span(&back), input));
    text_display(&shown, input, true);
    REQUIRE(is_safe_to_show(buffer_span(&shown)));

    text_json(&json, input);
    json_auto_t *parsed = json_loads(buffer_text(&json), JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    span value = {(const uint8_t *)json_string_value(parsed), json_string_length(parsed)};
    REQUIRE(parsed && span_equal(value, input) == utf8_is_valid(input));
}

static void check_lines(span file, span text)
{
    AUTO(line_reader_close) line_reader reader = {.fd = -1};
    span line, expected;
    bool found;
    REQUIRE_OK(line_reader_open(&reader, scratch_file(file), &problem));
    do {
        REQUIRE_OK(line_reader_next(&reader, &line, &found, &problem));
        REQUIRE(found == span_take_line(&text, &expected));
        REQUIRE(!found || span_equal(line, expected));
    } while (found);
}

/* A file that decodes is written back byte for byte, and reads the same line by line. */
void fuzz_encodings(span input)
{
    BUFFER(text);
    BUFFER(back);
    check_escapes(input);
    encoding saved_as = encoding_detect(input);
    if (encoding_decode(input, saved_as, &text, &problem) != STATUS_OK)
        return;
    REQUIRE_OK(encoding_encode(buffer_span(&text), saved_as, &back, &problem));
    REQUIRE(span_equal(buffer_span(&back), input));
    /* A long file of odd length is no UTF-16, which a reader cannot know at its start. */
    if (saved_as.set != CHARSET_LATIN1 && (input.size <= KIB || input.size % 2 == 0))
        check_lines(input, buffer_span(&text));
}

/* Each time has one spelling, and no span or number overflows. */
void fuzz_times(span input)
{
    BUFFER(copy);
    int64_t number;
    buffer_add(&copy, input);
    const char *text = buffer_text(&copy);
    if (time_parse(text, &number, &problem) == STATUS_OK)
        REQUIRE(text_equal(text, time_text(number).text) ||
                text_equal(text, date_text(number).text));
    if (duration_parse(text, &number, &problem) == STATUS_OK)
        REQUIRE(number >= strtoll(text, NULL, 10) && number < INT64_MAX / 2);
    if (text_to_number(text, INT64_MAX, &number))
        REQUIRE(number >= 0 && (uint64_t)number == strtoull(text, NULL, 10));
}

/* What the officer signs holds each part exactly as it was read. */
void fuzz_petitions(span input)
{
    BUFFER(petition);
    BUFFER(statement);
    TERMS(waiver, written);
    TERMS(waiver, read);
    written.head.asked_by = written.head.kind = "x";
    if (petition_parse(input, &petition, &problem) != STATUS_OK ||
        petition_take(record_of(&petition), &written.petition, &problem) != STATUS_OK)
        return;
    REQUIRE_OK(terms_write(&written.head, &statement, &problem));
    REQUIRE(statement_is_plain(buffer_span(&statement)));
    REQUIRE_OK(terms_read(&read.head, buffer_span(&statement), &problem));
    for (size_t i = 0; i < PETITION_PARTS; i++)
        REQUIRE(text_equal(read.petition.parts[i],
                           record_text(record_of(&petition), petition_parts[i].field)));
}
