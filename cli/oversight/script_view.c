#include "oversight/script_view.h"

#include "base/text.h"
#include "oversight/line_diff.h"
#include "scan/mask.h"
#include "scan/words.h"

#include <ctype.h>

enum { TEXT_COLUMNS = 70, TAB_COLUMNS = 4, CONTEXT_LINES = 3, SHORTEST_REPEAT = 6 };

/* A mask must not hide code from the officer. So where a finding holds what could be run, or runs
 * over lines, only its letters and digits are hidden. */
static void add_masked(buffer *masked, span source)
{
    bool could_act = false;
    const char *marks = is_one_of(byte_at(source, 0), "'\"") ? "` \t\r\n" : "` \t\r\n;|<>";
    for (size_t i = 0; i < source.size; i++)
        could_act |= is_one_of(source.data[i], marks) || text_has_at(source, i, "$(");
    if (!could_act)
        buffer_add_text(masked, MASK);
    for (size_t i = 0; could_act && i < source.size; i++) {
        uint8_t byte = source.data[i];
        buffer_add_byte(masked, byte < 0x80 && !isalnum(byte) ? byte : '*');
    }
}

/* The size of the password that starts here again, where no rule has seen it, or 0. */
static size_t repeat_at(span text, size_t at, const findings *found)
{
    for (size_t i = 0; i < findings_count(found); i++) {
        span value = finding_value(found, findings_at(found, i));
        if (value.size >= SHORTEST_REPEAT && findings_at(found, i)->confidence == CONFIDENCE_HIGH &&
            span_starts_with(slice(text, at, text.size), value))
            return value.size;
    }
    return 0;
}

/* Every line end stays, so the lines of the result are those of the text. */
static status mask(const char *path, span text, buffer *masked, error *err)
{
    AUTO(rulebook_freep) rulebook *book = NULL;
    AUTO(finder_freep) finder *search = NULL;
    FINDINGS(found);
    TRY(rulebook_new(&book, err));
    TRY(finder_new(book, &search, err));
    TRY(finder_search(search, text, syntax_of(path, text), 0, text.size, &found, err));
    for (size_t at = 0, next = 0; at < text.size;) {
        const finding *ahead = next < findings_count(&found) ? findings_at(&found, next) : NULL;
        bool has_begun = ahead && at >= ahead->start;
        size_t end = has_begun ? ahead->end : at + repeat_at(text, at, &found);
        next += has_begun;
        if (end > at)
            add_masked(masked, slice(text, at, end));
        else
            buffer_add_byte(masked, text.data[at]);
        at = end > at ? end : at + 1;
    }
    return buffer_check(masked, err);
}

/* Every row starts with the gutter, so no line of a script can pass for Bursar's own words. */
static void add_line(buffer *shown, uint8_t mark, size_t number, span line)
{
    size_t column = 0;
    line.size -= byte_at(line, line.size - 1) == '\n';
    buffer_printf(shown, "%c%5zu | ", mark, number);
    while (line.size > 0) {
        BUFFER(glyph);
        span rest = line;
        uint32_t character = 0;
        if (!utf8_take(&rest, &character))
            rest = slice(line, 1, line.size);
        if (character == '\t')
            buffer_printf(&glyph, "%*s", (int)(TAB_COLUMNS - column % TAB_COLUMNS), "");
        else
            text_display(&glyph, slice(line, 0, line.size - rest.size), false);
        bool is_wide = character >= 0x1100 && character_is_visible(character);
        size_t columns = is_wide ? 2 : utf8_length(buffer_span(&glyph));
        if (column + columns > TEXT_COLUMNS) {
            buffer_printf(shown, "\n%c      > ", mark);
            column = 0;
        }
        buffer_add(shown, buffer_span(&glyph));
        shown->failed |= glyph.failed;
        column += columns;
        line = rest;
    }
    buffer_add_byte(shown, '\n');
}

status script_view(const char *path, span text, buffer *shown, error *err)
{
    BUFFER(masked);
    BUFFER(lines);
    TRY(mask(path, text, &masked, err));
    lines_split(buffer_span(&masked), &lines);
    for (size_t i = 0; i < lines_count(&lines); i++)
        add_line(shown, ' ', i + 1, lines_at(&lines, i));
    return buffer_check(&lines, err);
}

static bool is_near_a_change(const buffer *steps, size_t at)
{
    span near = slice(buffer_span(steps), at > CONTEXT_LINES ? at - CONTEXT_LINES : 0,
                      at + CONTEXT_LINES + 1);
    return text_has(near, "+") || text_has(near, "-");
}

/* The texts are compared as they are, so a line whose password alone has changed shows too. */
status script_view_changes(const char *path, span before, span after, buffer *shown, error *err)
{
    BUFFER(old_lines);
    BUFFER(new_lines);
    BUFFER(old_masked);
    BUFFER(new_masked);
    BUFFER(steps);
    lines_split(before, &old_lines);
    lines_split(after, &new_lines);
    TRY(lines_compare(&old_lines, &new_lines, &steps, err));
    TRY(mask(path, before, &old_masked, err));
    TRY(mask(path, after, &new_masked, err));
    span rests[] = {buffer_span(&old_masked), buffer_span(&new_masked)};
    size_t numbers[2] = {0};
    for (size_t at = 0; at < steps.size; at++) {
        span line = {0};
        size_t side = steps.data[at] != '-';
        for (size_t each = steps.data[at] == '+'; each <= side; each++) {
            span from = rests[each];
            numbers[each] += span_take_line(&rests[each], &line);
            line = slice(from, 0, from.size - rests[each].size);
        }
        if (is_near_a_change(&steps, at))
            add_line(shown, steps.data[at], numbers[side], line);
        else if (at == 0 || is_near_a_change(&steps, at - 1))
            buffer_add_text(shown, "   ...\n");
    }
    return STATUS_OK;
}
