#include "wire/terms.h"

#include "base/clock.h"
#include "base/text.h"
#include "wire/statement.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

struct terms_piece {
    struct terms_piece *next;
    max_align_t bytes[];
};

typedef TERM_LIST(char) any_list;

static const term_line opening[] = {{"Request", "{}", {MEMBER_OF(terms, id)}},
                                    {"Kind", "{}", {MEMBER_OF(terms, kind)}},
                                    {"Asked by", "{}", {MEMBER_OF(terms, asked_by)}},
                                    {"Asked at", "{time}", {MEMBER_OF(terms, asked)}},
                                    {0}};
static const term_line closing[] = {
    {"Ticket", "{}", {MEMBER_OF(terms, ticket)}, true},
    {"Shortened by an officer from", "{time}", {MEMBER_OF(terms, first_until)}, true},
    {"Until", "{time}", {MEMBER_OF(terms, until)}},
    {0}};

void terms_free(void *any_kind)
{
    terms *t = any_kind;
    for (struct terms_piece *piece; (piece = t->memory); free(piece))
        t->memory = piece->next;
}

static char *allocate(terms *t, size_t size)
{
    struct terms_piece *piece = calloc(1, sizeof *piece + size);
    t->failed |= !piece;
    if (!piece)
        return NULL;
    piece->next = t->memory;
    t->memory = piece;
    return (char *)piece->bytes;
}

const char *terms_text(terms *t, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = allocate(t, size);
    va_start(arguments, format);
    vsnprintf(text, text ? size : 0, format, arguments);
    va_end(arguments);
    return text ? text : "";
}

const char *terms_hex(terms *t, span bytes)
{
    BUFFER(hex);
    buffer_add_hex(&hex, bytes);
    t->failed |= hex.failed;
    return terms_text(t, "%s", buffer_text(&hex));
}

void terms_add(terms *t, void *list, const void *item, size_t size)
{
    any_list grown;
    memcpy(&grown, list, sizeof grown);
    char *old = grown.each;
    bool is_full = (grown.count & (grown.count - 1)) == 0;
    if (is_full && !(grown.each = allocate(t, (2 * grown.count + 1) * size)))
        return;
    if (is_full && old)
        memcpy(grown.each, old, grown.count * size);
    if (item)
        memcpy(grown.each + grown.count * size, item, size);
    grown.count++;
    memcpy(list, &grown, sizeof grown);
}

static any_list list_of(const term_line *line, const char *whole)
{
    any_list list = {(char *)whole + line->parts[0].offset, 1};
    if (line->item_size)
        memcpy(&list, list.each, sizeof list);
    return list;
}

static bool is_set(const struct_member *part, const char *whole)
{
    static const char zeros[sizeof(int64_t)];
    return memcmp(whole + part->offset, zeros, part->size) != 0;
}

static void write_line(const term_line *line, const char *whole, buffer *statement)
{
    BUFFER(value);
    const char *rest = line->pattern;
    for (const struct_member *part = line->parts; strchr(rest, '{'); part++) {
        const void *at = whole + part->offset;
        const char *place = strchr(rest, '{');
        buffer_printf(&value, "%.*s", (int)(place - rest), rest);
        if (part->type == HOLDS_TEXT)
            buffer_add_text(&value, *(const char *const *)at);
        else if (place[1] == '}')
            buffer_printf(&value, "%" PRId64, *(const int64_t *)at);
        else
            buffer_add_text(&value, time_text(*(const int64_t *)at).text);
        rest = strchr(place, '}') + 1;
    }
    statement->failed |= value.failed;
    statement_add(statement, line->label, "%s%s", buffer_text(&value), rest);
}

static void write_form(const term_line *line, const char *whole, buffer *statement)
{
    for (; line && line->label; line++) {
        for (size_t i = 0; line->inner && i < list_of(line, whole).count; i++)
            write_form(line->inner, list_of(line, whole).each + i * line->item_size, statement);
        if (!line->inner && (!line->optional || is_set(line->parts, whole)))
            write_line(line, whole, statement);
    }
}

status terms_write(const terms *t, buffer *statement, error *err)
{
    statement->failed |= t->failed;
    write_form(t->is_bare ? NULL : opening, (const char *)t, statement);
    write_form(t->form, (const char *)t, statement);
    write_form(t->is_bare ? NULL : closing, (const char *)t, statement);
    return buffer_check(statement, err);
}

/* Cuts the value into the pattern's parts, each as short as the rest allows. */
static bool split(const char *pattern, const char *value, span *parts)
{
    size_t fixed = strcspn(pattern, "{");
    if (strncmp(pattern, value, fixed) != 0 || !pattern[fixed])
        return strcmp(pattern, value) == 0;
    for (size_t size = 0; value[fixed + size - (size > 0)] || size == 0; size++) {
        *parts = (span){(const uint8_t *)value + fixed, size};
        if (split(strchr(pattern, '}') + 1, value + fixed + size, parts + 1))
            return true;
    }
    return false;
}

/* Where two lines give one part, the first counts. */
static bool read_parts(terms *t, const term_line *line, const span *cuts, char *whole)
{
    const char *place = line->pattern;
    if (line->parts[0].type == HOLDS_FLAG)
        *(bool *)(whole + line->parts[0].offset) = true;
    for (const struct_member *part = line->parts; (place = strchr(place, '{')); part++, cuts++) {
        void *at = whole + part->offset;
        const char *text = terms_text(t, "%.*s", (int)cuts->size, cuts->data);
        bool is_time = *++place != '}';
        if (is_set(part, whole))
            continue;
        if (part->type == HOLDS_TEXT)
            *(const char **)at = text;
        else if (is_time ? time_parse(text, at, &(error){0}) != STATUS_OK
                         : !text_to_number(text, INT64_MAX, at))
            return false;
    }
    return true;
}

typedef enum { LINE_UNKNOWN, LINE_MISFIT, LINE_READ } line_fate;

static line_fate read_line(terms *t, const term_line *line, char *whole, span label,
                           const char *value)
{
    line_fate fate = LINE_UNKNOWN;
    for (; line && line->label && fate != LINE_READ; line++) {
        span cuts[COUNT_OF(line->parts)];
        line_fate here = LINE_UNKNOWN;
        if (line->item_size && span_equal(label, span_of_text(line->inner->label)))
            terms_add(t, whole + line->parts[0].offset, NULL, line->item_size);
        any_list list = line->inner ? list_of(line, whole) : (any_list){0};
        if (list.count > 0)
            here = read_line(t, line->inner, list.each + (list.count - 1) * line->item_size, label,
                             value);
        else if (!line->inner && line->parts[0].type &&
                 span_equal(label, span_of_text(line->label)))
            here = split(line->pattern, value, cuts) && read_parts(t, line, cuts, whole)
                       ? LINE_READ
                       : LINE_MISFIT;
        fate = here > fate ? here : fate;
    }
    return fate;
}

static bool has_line(span statement, const char *label)
{
    BUFFER(value);
    for (span found; statement.size > 0;)
        if (statement_take(&statement, &found, &value) && span_equal(found, span_of_text(label)))
            return true;
    return false;
}

static status check_complete(const term_line *line, span statement, error *err)
{
    for (; line && line->label; line++)
        if (line->inner && !line->item_size)
            TRY(check_complete(line->inner, statement, err));
        else if (!line->inner && !line->optional && line->parts[0].type &&
                 !has_line(statement, line->label))
            return fail(err, STATUS_FAILED, "the request has no line \"%s\"", line->label);
    return STATUS_OK;
}

static status read_form(terms *t, const term_line *form, span statement, error *err)
{
    BUFFER(value);
    for (span rest = statement, label; rest.size > 0;) {
        bool is_whole = statement_take(&rest, &label, &value);
        line_fate fate = read_line(t, form, (char *)t, label, buffer_text(&value));
        if (t->failed || value.failed)
            return fail_memory(err);
        if (fate == LINE_MISFIT || (fate == LINE_READ && !is_whole))
            return fail(err, STATUS_FAILED, "the request's line \"%.*s\" cannot be read",
                        (int)label.size, label.data);
    }
    return check_complete(form, statement, err);
}

status terms_read(terms *t, span statement, error *err)
{
    TRY(read_form(t, t->is_bare ? NULL : opening, statement, err));
    TRY(read_form(t, t->is_bare ? NULL : closing, statement, err));
    return read_form(t, t->form, statement, err);
}
