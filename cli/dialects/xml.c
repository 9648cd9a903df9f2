/* The text of elements, and attributes. Expat gives their values and the place of each event. */
#include "dialects/readers.h"

#include <expat.h>

enum { DEEPEST = 200 };

typedef struct {
    reader *r;
    XML_Parser parser;
    size_t keys[DEEPEST]; /* the key's size outside each open element */
    size_t depth;
    bool in_text;
    size_t text_end;
} walk;

static size_t event_start(const walk *w)
{
    return (size_t)XML_GetCurrentByteIndex(w->parser);
}

static size_t event_end(const walk *w)
{
    return event_start(w) + (size_t)XML_GetCurrentByteCount(w->parser);
}

/* Adds one character, and returns its size. Its source is itself, a line break or a reference. */
static size_t put_character(reader *r, span value, bool has_references)
{
    size_t size = 1;
    size_t length = is_at(r, "\r\n") ? 2 : 1;
    if (has_references && peek(r, 0) == '&') {
        reader reference = {r->text, r->at};
        span name = take_until_any(&reference, ";");
        length = name.size + 1;
        while ((byte_at(value, size) & 0xc0) == 0x80)
            size++;
        if (!is_at(r, "&#") && !is_at(r, "&amp;") && !is_at(r, "&lt;") && !is_at(r, "&gt;") &&
            !is_at(r, "&quot;") && !is_at(r, "&apos;"))
            r->now.refusal = "the value holds an entity that the document defines";
    }
    for (size_t i = 0; i < size; i++)
        scalar_put(r, value.data[i], i + 1 == size ? length : 0);
    return size;
}

static void put_text(reader *r, span value, bool has_references)
{
    while (value.size > 0)
        value = slice(value, put_character(r, value, has_references), value.size);
}

static void begin_text(walk *w)
{
    if (!w->in_text) {
        w->r->at = event_start(w);
        scalar_begin(w->r);
    }
    w->in_text = true;
    w->text_end = event_end(w);
}

static void on_text(void *context, const char *text, int size)
{
    walk *w = context;
    begin_text(w);
    w->r->at = event_start(w);
    put_text(w->r, (span){(const uint8_t *)text, (size_t)size}, w->r->now.quote == 0);
}

static void on_section_edge(void *context)
{
    walk *w = context;
    begin_text(w);
    w->r->now.form = FORM_RESPELL;
    w->r->now.quote = w->r->now.quote ? 0 : '[';
}

/* Text on a line of its own is laid out so for the eye, and its program trims it. */
static void trim_layout(walk *w)
{
    scalar *s = &w->r->now;
    span source = slice(w->r->text, s->start, w->text_end);
    reader edge = {source};
    skip_any(&edge, " \t\r\n");
    size_t first = edge.at;
    size_t end = source.size;
    while (end > first && is_one_of(source.data[end - 1], " \t\r\n"))
        end--;
    if (!text_has(slice(source, 0, first), "\n") && !text_has(slice(source, end, SIZE_MAX), "\n")) {
        for (size_t i = 0; i < scalar_size(s); i++)
            if (scalar_unit(s, i)->start < s->start + first ||
                scalar_unit(s, i)->start >= s->start + end)
                scalar_unit(s, i)->certainty = UNIT_UNCLEAR;
        return;
    }
    w->text_end = s->start + end;
    s->start += first;
    size_t kept = scalar_size(s);
    while (kept > 0 && scalar_unit(s, kept - 1)->start >= w->text_end)
        kept--;
    scalar_truncate(s, kept);
    size_t dropped = 0;
    while (dropped < kept && scalar_unit(s, dropped)->start < s->start)
        dropped++;
    buffer_drop(&s->value, dropped);
    buffer_drop(&s->units, dropped * sizeof(unit));
}

static void end_text(walk *w)
{
    if (!w->in_text)
        return;
    trim_layout(w);
    w->in_text = false;
    w->r->at = w->text_end;
    scalar_end(w->r);
}

static void read_attribute(reader *r, size_t tag_end, const char *name, const char *value)
{
    size_t element = r->key.size;
    while (r->at < tag_end && !is_one_of(peek(r, 0), "'\""))
        r->at++;
    if (r->at >= tag_end) /* the element came from an entity */
        return;
    key_set(r, element, span_of_text(name));
    scalar_begin(r);
    r->now.quote = r->text.data[r->at++];
    put_text(r, span_of_text(value), true);
    if (peek(r, 0) != r->now.quote)
        r->now.refusal = "the document's DTD changes this value";
    for (r->at = r->now.start + 1; r->at < tag_end && peek(r, 0) != r->now.quote;)
        r->at++;
    r->at++;
    scalar_end(r);
    buffer_truncate(&r->key, element);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    walk *w = context;
    reader *r = w->r;
    end_text(w);
    if (w->depth < DEEPEST) {
        w->keys[w->depth] = r->key.size;
        key_set(r, r->key.size, span_of_text(name));
    }
    size_t count = (size_t)XML_GetSpecifiedAttributeCount(w->parser);
    for (size_t i = 0; w->depth < DEEPEST && i < count; i += 2)
        if (word_in(attributes[i], "name key id "))
            key_set(r, r->key.size, span_of_text(attributes[i + 1]));
    w->depth++;
    r->at = event_start(w);
    for (size_t i = 0; i < count; i += 2)
        read_attribute(r, event_end(w), attributes[i], attributes[i + 1]);
}

static void on_end(void *context, const char *name)
{
    walk *w = context;
    (void)name;
    end_text(w);
    if (--w->depth < DEEPEST)
        buffer_truncate(&w->r->key, w->keys[w->depth]);
}

/* A comment does not end the text round it, unless that is only layout. */
static void on_comment(void *context, const char *text)
{
    walk *w = context;
    (void)text;
    size_t blanks = strspn(buffer_text(&w->r->now.value), " \t\r\n");
    if (blanks == w->r->now.value.size)
        w->in_text = false;
}

void read_xml(reader *r)
{
    walk w = {r, XML_ParserCreate("UTF-8")};
    r->now.value.failed = !w.parser;
    if (!w.parser)
        return;
    XML_SetUserData(w.parser, &w);
    XML_SetElementHandler(w.parser, on_start, on_end);
    XML_SetCharacterDataHandler(w.parser, on_text);
    XML_SetCdataSectionHandler(w.parser, on_section_edge, on_section_edge);
    XML_SetCommentHandler(w.parser, on_comment);
    if (XML_Parse(w.parser, (const char *)r->text.data, (int)r->text.size, true) != XML_STATUS_OK) {
        r->is_broken = true;
        r->at = XML_GetCurrentByteIndex(w.parser) > 0 ? event_start(&w) : 0;
    }
    XML_ParserFree(w.parser);
}
