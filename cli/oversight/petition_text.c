#include "oversight/petition_text.h"

#include "base/text.h"
#include "wire/petition.h"

#include <ctype.h>
#include <strings.h>

#define BLANKS " \t\f"

/* The circular's own words for the parts, and other usual ones. */
static const struct {
    const char *heading;
    const char *field;
} other_headings[] = {
    {"background information", "background"},
    {"areas of non-compliance", "area"},
    {"area of noncompliance", "area"},
    {"operational area", "area"},
    {"operational areas", "area"},
    {"operational area(s)", "area"},
    {"non-compliance", "area"},
    {"noncompliance", "area"},
    {"identification of risk", "risk"},
    {"risks", "risk"},
    {"justification for the request", "justification"},
    {"compensating control", "controls"},
};

typedef struct {
    buffer texts[PETITION_PARTS];
    int begun_at[PETITION_PARTS]; /* the heading's line */
    buffer *current;
    bool after_blank_line;
} reading;

static void reading_free(reading *r)
{
    for (size_t i = 0; i < PETITION_PARTS; i++)
        buffer_free(&r->texts[i]);
}

static span trimmed(span text, const char *front, const char *back)
{
    while (text.size > 0 && is_one_of(text.data[0], front))
        span_take(&text, 1, &(span){0});
    while (text.size > 0 && is_one_of(text.data[text.size - 1], back))
        text.size--;
    return text;
}

static int folded(int letter)
{
    return letter == '_' || letter == '-' ? ' ' : tolower(letter);
}

static bool spells(span words, const char *heading)
{
    if (words.size != strlen(heading))
        return false;
    for (size_t i = 0; i < words.size; i++)
        if (folded(words.data[i]) != folded(heading[i]))
            return false;
    return true;
}

static const petition_part *part_headed(span words)
{
    for (size_t i = 0; i < COUNT_OF(other_headings); i++)
        if (spells(words, other_headings[i].heading))
            words = span_of_text(other_headings[i].field);
    for (size_t i = 0; i < PETITION_PARTS; i++)
        if (spells(words, petition_parts[i].label) || spells(words, petition_parts[i].field))
            return &petition_parts[i];
    return NULL;
}

/* If the line begins with a heading, leaves only what follows that in *line. */
static const petition_part *take_heading(span *line)
{
    span rest = *line;
    span words;
    const uint8_t *colon = memchr(rest.data, ':', rest.size);
    span_take(&rest, colon ? (size_t)(colon - rest.data) + 1 : rest.size, &words);
    words = trimmed(words, BLANKS "#*_0123456789.)", BLANKS "#*_:");
    const petition_part *part = part_headed(words);
    /* A wrapped sentence may leave the word "risk" alone on a line. */
    if (!part || (!colon && line->data[0] != '#' && islower(words.data[0])))
        return NULL;
    *line = trimmed(trimmed(rest, "*_", ""), BLANKS, "");
    return part;
}

static status take_line(reading *r, span line, int number, error *err)
{
    bool is_underline = trimmed(line, "=-", "").size == 0;
    if (is_underline) {
        r->after_blank_line = true;
        return STATUS_OK;
    }
    const petition_part *part = take_heading(&line);
    if (part) {
        size_t at = (size_t)(part - petition_parts);
        if (r->begun_at[at])
            return fail(err, STATUS_USAGE, "lines %d and %d both begin the part \"%s\"",
                        r->begun_at[at], number, part->label);
        r->begun_at[at] = number;
        r->current = &r->texts[at];
    }
    if (!r->current && line.data[0] == '#')
        return STATUS_OK; /* a title or a comment */
    if (!r->current)
        return fail(err, STATUS_USAGE, "line %d stands under no heading, so nobody would sign it",
                    number);
    if (r->current->size > 0)
        buffer_add_text(r->current, r->after_blank_line ? "\n" : " ");
    buffer_add(r->current, line);
    r->after_blank_line = false;
    return STATUS_OK;
}

/* Some editors end lines with CR alone, and pasted text brings no-break spaces along. */
static void add_tidied(buffer *lines, span text)
{
    static const char *const replacements[][2] = {{"\r\n", "\n"}, {"\r", "\n"}, {"\xc2\xa0", " "}};
    for (span taken; text.size > 0;) {
        size_t i = 0;
        while (i < COUNT_OF(replacements) &&
               !span_starts_with(text, span_of_text(replacements[i][0])))
            i++;
        bool replaced = i < COUNT_OF(replacements);
        span_take(&text, replaced ? strlen(replacements[i][0]) : 1, &taken);
        buffer_add(lines, replaced ? span_of_text(replacements[i][1]) : taken);
    }
}

status petition_parse(span utf8, buffer *petition, error *err)
{
    AUTO(reading_free) reading r = {0};
    BUFFER(lines);
    span line;
    if (utf8.size > 0 && memchr(utf8.data, 0, utf8.size))
        return fail(err, STATUS_USAGE, "it is not plain text");
    add_tidied(&lines, utf8);
    TRY(buffer_check(&lines, err));
    span rest = buffer_span(&lines);
    for (int number = 1; span_take_line(&rest, &line); number++)
        TRY(take_line(&r, trimmed(line, BLANKS, BLANKS), number, err));
    for (size_t i = 0; i < PETITION_PARTS; i++) {
        TRY(buffer_check(&r.texts[i], err));
        put_text(petition, petition_parts[i].field, buffer_text(&r.texts[i]));
    }
    TRY(buffer_check(petition, err));
    return petition_check(record_of(petition), err);
}
