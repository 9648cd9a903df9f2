#include "base/bounds.h"
#include "base/text.h"
#include "oversight/petition_text.h"
#include "support/statements.h"
#include "support/unit.h"
#include "wire/request_forms.h"

#define OTHER_PARTS "Area: a\nRisk: r\nJustification: j\nControls: c\n"

static error err;

static status parse(const char *text, buffer *petition)
{
    buffer_free(petition);
    return petition_parse(span_of_text(text), petition, &err);
}

TEST(every_usual_layout_gives_the_same_parts)
{
    static const char *const layouts[] = {
        "BACKGROUND : b\r\nAREA:\ta \r\n\r\nrisk:r\r\nJustification:\r\n  j\r\nControls: c",
        "Controls:\u00a0c\rJustification\u00a0: j\rRisk: r\rArea: a\rBackground: b\r",
        "# MOU\n\n## background\nb\n## Area of non-compliance\na\n## Risks ##\nr\n"
        "**Justification:** j\n**Compensating controls**: c\n",
        "1. Background information\nb\n2) Operational area(s): a\nIdentification of risk\n---\nr\n"
        "Justification\n=====\n\nj\n\ncompensating_controls: c\n",
    };
    BUFFER(plain);
    BUFFER(petition);
    assert_ok(parse("Background: b\n" OTHER_PARTS, &plain));
    assert_string_equal(record_text(record_of(&plain), "controls"), "c");
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        assert_ok(parse(layouts[i], &petition));
        assert_true(span_equal(buffer_span(&petition), buffer_span(&plain)));
    }
}

TEST(wrapped_lines_are_joined_and_paragraphs_kept)
{
    BUFFER(petition);
    assert_ok(parse("Background: at 9:00 a\nrisk\nNote: 1.\n\n\n# two\n" OTHER_PARTS, &petition));
    assert_string_equal(record_text(record_of(&petition), "background"),
                        "at 9:00 a risk Note: 1.\n# two");
}

TEST(text_that_would_be_lost_is_refused_with_its_line)
{
    BUFFER(petition);
    assert_fails(parse("\nDear officer\nBackground: b\n" OTHER_PARTS, &petition), STATUS_USAGE,
                 "line 2 stands under no heading");
    assert_fails(parse("Background: b\n" OTHER_PARTS "Risk: again\n", &petition), STATUS_USAGE,
                 "lines 3 and 6");
    assert_fails(parse("Background:\n" OTHER_PARTS, &petition), STATUS_USAGE,
                 "\"Background\" is missing");
    assert_fails(parse("", &petition), STATUS_USAGE, "is missing");
    assert_fails(petition_parse(SPAN_OF("PK\3\4\0"), &petition, &err), STATUS_USAGE, "plain text");
}

TEST(part_may_fill_its_limit_and_no_more)
{
    BUFFER(text);
    BUFFER(petition);
    buffer_printf(&text, OTHER_PARTS "Background: %0*d", (int)LIMIT_FREE_TEXT, 0);
    assert_ok(parse(buffer_text(&text), &petition));
    buffer_add_text(&text, "0");
    assert_fails(parse(buffer_text(&text), &petition), STATUS_USAGE, "16 KiB");
}

TEST(no_text_of_a_petition_becomes_a_term_of_the_statement)
{
    static const char *const pieces[] = {"\n",  "\r",   " ",  "Waives: 9", "\033[A",       "  | ",
                                         "\\n", "word", "\t", "\xc2\x85",  "\xe2\x80\xa8", ":"};
    uint64_t seed = 1360;
    for (int round = 0; round < 500; round++) {
        BUFFER(text);
        BUFFER(petition);
        BUFFER(statement);
        BUFFER(value);
        TERMS(waiver, written);
        TERMS(waiver, read);
        written.head.asked_by = written.head.kind = "x";
        buffer_add_text(&text, OTHER_PARTS "Background: b");
        for (int i = 0; i < 60; i++)
            buffer_add_text(&text, pieces[next_random(&seed) % COUNT_OF(pieces)]);
        assert_ok(parse(buffer_text(&text), &petition));
        assert_ok(petition_take(record_of(&petition), &written.petition, &err));
        assert_ok(terms_write(&written.head, &statement, &err));
        assert_true(statement_is_plain(buffer_span(&statement)));
        assert_false(statement_get(buffer_span(&statement), "Waives", &value));
        assert_ok(terms_read(&read.head, buffer_span(&statement), &err));
        for (size_t i = 0; i < PETITION_PARTS; i++)
            assert_string_equal(read.petition.parts[i], written.petition.parts[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_usual_layout_gives_the_same_parts),
        cmocka_unit_test(wrapped_lines_are_joined_and_paragraphs_kept),
        cmocka_unit_test(text_that_would_be_lost_is_refused_with_its_line),
        cmocka_unit_test(part_may_fill_its_limit_and_no_more),
        cmocka_unit_test(no_text_of_a_petition_becomes_a_term_of_the_statement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
