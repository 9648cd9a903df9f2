/* libyaml gives each scalar's value and its two ends. The bytes between are matched up here. */
#include "dialects/readers.h"

#include <ctype.h>
#include <yaml.h>

enum { DEEPEST = 100 };

typedef struct {
    size_t key_size;
    bool is_mapping;
    bool has_key;
} level;

typedef struct {
    reader *r;
    size_t character; /* libyaml counts these */
    size_t offset;
    level levels[DEEPEST];
    size_t depth;
} walk;

static size_t offset_of(walk *w, yaml_mark_t mark)
{
    for (; w->character < mark.index && w->offset < w->r->text.size; w->character++)
        do
            w->offset++;
        while ((byte_at(w->r->text, w->offset) & 0xc0) == 0x80);
    return w->offset;
}

static void skip_properties(reader *r)
{
    while (is_one_of(peek(r, 0), "&!#")) {
        take_until_any(r, peek(r, 0) == '#' ? "" : " \t");
        skip_any(r, " \t\r\n");
    }
}

/* One step along the source. Folding drops blanks and line breaks, or turns them into a space. */
static bool match_next(reader *r, span value)
{
    size_t done = r->now.value.size;
    uint8_t byte = value.data[done];
    if (r->now.quote == '"' && peek(r, 0) == '\\') {
        if (is_one_of(peek(r, 1), "\r\n")) {
            next_line(r);
            skip_blanks(r);
        } else if (!scalar_take_escape(r, "abefnrtvxuU")) {
            scalar_put(r, byte, 2);
            while ((byte_at(value, r->now.value.size) & 0xc0) == 0x80 && !r->now.value.failed)
                scalar_put(r, value.data[r->now.value.size], 0);
        }
    } else if (peek(r, 0) == byte || (at_line_end(r) && is_one_of(byte, " \n"))) {
        scalar_put(r, byte, (r->now.quote == '\'' && byte == '\'') || is_at(r, "\r\n") ? 2 : 1);
    } else if (is_one_of(peek(r, 0), " \t\r\n")) {
        r->at++;
    } else {
        return false;
    }
    return !r->now.value.failed;
}

/* YAML 1.1 and 1.2 read such a word as a number, a date or a truth value, and not always alike. */
static void judge_plain(scalar *s)
{
    const char *text = buffer_text(&s->value);
    const char *digits = text + strspn(text, "+-.");
    char lower[8] = "";
    for (size_t i = 0; s->value.size < sizeof lower && i < s->value.size; i++)
        lower[i] = (char)tolower(s->value.data[i]);
    const char *others = strncmp(digits, "0x", 2) == 0 ? "0123456789_xabcdefABCDEF"
                         : strncmp(digits, "0o", 2) == 0 || strncmp(digits, "0b", 2) == 0
                             ? "0123456789_ob"
                             : "0123456789_.:eE+-";
    if (strspn(text, "0123456789") == s->value.size && text[0] != '0')
        s->filter = "number";
    else if ((isdigit((uint8_t)*digits) && digits[strspn(digits, others)] == '\0' &&
              (digits[1] == 'x' || strchr(digits, 'e') == strrchr(digits, 'e'))) ||
             (lower[0] && word_in(lower, "yes no on off true false null ~ .inf .nan ")))
        s->refusal = "YAML may not read this as text: put it in quotes";
}

static bool is_base64(const reader *r)
{
    return text_has_at(buffer_span(&r->key), 0, "data/") && r->now.form != FORM_BLOCK &&
           text_has(r->text, "kind: Secret");
}

static void read_scalar(walk *w, const yaml_event_t *event)
{
    reader *r = w->r;
    span value = {event->data.scalar.value, event->data.scalar.length};
    const char *tag = (const char *)event->data.scalar.tag;
    yaml_scalar_style_t style = event->data.scalar.style;
    bool is_block = style == YAML_LITERAL_SCALAR_STYLE || style == YAML_FOLDED_SCALAR_STYLE;
    r->at = offset_of(w, event->start_mark);
    size_t end = offset_of(w, event->end_mark);
    if (value.size == 0 || r->next == r->wanted_count || r->wanted[r->next] >= end)
        return;
    skip_properties(r);
    scalar_begin(r);
    if (is_block)
        next_line(r);
    else if (style != YAML_PLAIN_SCALAR_STYLE)
        r->now.quote = r->text.data[r->at++];
    while (r->now.value.size < value.size && r->at < end && match_next(r, value))
        continue;

    while (is_block && end > r->now.start && isspace(r->text.data[end - 1]))
        end--;
    bool is_one_line = line_end(r->text, r->now.start, end - r->now.start) == end;
    r->now.form = is_block ? FORM_BLOCK : r->now.quote && is_one_line ? FORM_PLAIN : FORM_RESPELL;
    r->now.label = buffer_span(&r->key);
    if (!span_equal(buffer_span(&r->now.value), value))
        r->now.refusal = "the value has an unusual kind of line break";
    else if (tag && !word_in(tag, YAML_STR_TAG " ! !unsafe "))
        r->now.refusal = "the value has a tag, which gives it another meaning";
    else if (is_base64(r))
        r->now.refusal = "the value is in base64: move it to stringData";
    else if (style == YAML_PLAIN_SCALAR_STYLE && !tag)
        judge_plain(&r->now);
    r->at = end;
    scalar_end(r);
}

static void follow(walk *w, const yaml_event_t *event)
{
    level *here = &w->levels[w->depth];
    bool is_key = here->is_mapping && !here->has_key;
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        if (is_key)
            key_set(w->r, here->key_size,
                    (span){event->data.scalar.value, event->data.scalar.length});
        else
            read_scalar(w, event);
        /* fall through */
    case YAML_ALIAS_EVENT:
        here->has_key = is_key;
        break;
    case YAML_MAPPING_START_EVENT:
    case YAML_SEQUENCE_START_EVENT:
        here->has_key = is_key;
        w->r->is_broken = w->depth + 1 == DEEPEST;
        if (!w->r->is_broken)
            w->levels[++w->depth] =
                (level){w->r->key.size, event->type == YAML_MAPPING_START_EVENT};
        break;
    case YAML_MAPPING_END_EVENT:
    case YAML_SEQUENCE_END_EVENT:
        buffer_truncate(&w->r->key, here->key_size);
        w->depth--;
        break;
    default:
        break;
    }
}

void read_yaml(reader *r)
{
    walk w = {r};
    yaml_parser_t parser;
    r->now.value.failed = !yaml_parser_initialize(&parser);
    if (r->now.value.failed)
        return;
    yaml_parser_set_encoding(&parser, YAML_UTF8_ENCODING);
    yaml_parser_set_input_string(&parser, r->text.data, r->text.size);
    for (bool has_ended = false; !has_ended && !r->is_broken;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event)) {
            r->is_broken = true;
            r->at = parser.error == YAML_READER_ERROR ? parser.problem_offset
                                                      : offset_of(&w, parser.problem_mark);
            break;
        }
        follow(&w, &event);
        has_ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
}
