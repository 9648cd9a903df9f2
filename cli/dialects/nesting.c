#include "dialects/nesting.h"

#include <limits.h>
#include <stdio.h>

enum { DEEPEST_NESTING = 3 };

static range add_value(readings *all, span value)
{
    buffer_add(&all->values, value);
    return (range){all->values.size - value.size, all->values.size};
}

static void add_source(readings *all, const scalar *s, size_t index)
{
    uint32_t at = index < scalar_size(s) ? scalar_unit(s, index)->start
                  : index > 0            ? scalar_unit(s, scalar_size(s) - 1)->end
                                         : (uint32_t)s->start;
    buffer_add(&all->sources, (span){(const uint8_t *)&at, sizeof at});
}

static range add_scalar(readings *all, const scalar *s)
{
    for (size_t i = 0; i < s->value.size; i++)
        add_source(all, s, i);
    return add_value(all, buffer_span(&s->value));
}

static void add_key(readings *all, reading *one, span outer, const char *inner)
{
    one->key_at = all->keys.size;
    buffer_add(&all->keys, outer);
    buffer_printf(&all->keys, "%s%s", outer.size > 0 && inner[0] ? "/" : "", inner);
    buffer_add_byte(&all->keys, 0);
}

/* Sets the verdict, and the content's place. */
static void judge_part(reading *one, const scalar *s, range part)
{
    one->verdict = s->refusal ? READ_DOUBT : READ_VALUE;
    one->refusal = s->refusal;
    one->doubt_at = one->at;
    for (size_t i = part.end; !s->refusal && i-- > part.start;) {
        if (scalar_unit(s, i)->certainty != UNIT_SURE) {
            one->verdict = READ_DOUBT;
            one->doubt_at = scalar_unit(s, i)->start;
            one->expands = scalar_unit(s, i)->certainty == UNIT_EXPANDS;
        }
    }
    one->content = part.start == part.end ? (range){s->start, s->end}
                                          : (range){scalar_unit(s, part.start)->start,
                                                    scalar_unit(s, part.end - 1)->end};
    /* The line breaks that end a block in YAML are in its value, but stay in the file. */
    one->content.start = one->content.start < s->end ? one->content.start : s->end;
    one->content.end = one->content.end < s->end ? one->content.end : s->end;
    one->source = one->content;
    one->form = s->form;
    one->surrounding = s->value.size - (part.end - part.start);
    one->is_guessed |= s->form == FORM_GUESSED;
    one->is_default |= s->form == FORM_DEFAULT;
    TEXT_COPY(one->guard, s->guard ? s->guard : one->by->doubled == '$' ? "dollar" : "");
    TEXT_COPY(one->outer, s->filter ? s->filter : one->by->filter);
}

static void read_whole(readings *all, reading *one, const reader *r)
{
    const scalar *s = &r->now;
    const dialect *d = one->by;
    judge_part(one, s, (range){0, scalar_size(s)});
    one->value = add_scalar(all, s);
    add_key(all, one, buffer_span(&r->key), "");
    if (d == &dialects[DIALECT_LITERAL] && one->verdict == READ_VALUE &&
        !span_equal(buffer_span(&s->value), one->hint))
        one->verdict = READ_NOTHING;

    bool has_quotes = scalar_size(s) > 0 && scalar_unit(s, 0)->quote && s->form == FORM_PLAIN;
    bool shows_quotes = d->quotes_placeholder && all->depth == 0 && !s->filter;
    if (!has_quotes || !(d->keeps_quotes || shows_quotes)) {
        one->source = (range){s->start, s->end};
        one->is_quoted = shows_quotes;
    } else if (all->depth > 0 && d == &dialects[DIALECT_INI]) {
        TEXT_COPY(one->outer, "word"); /* from outside, a filter cannot see these quotes */
    }
}

/* A value may be a whole file, as in a here-document or a ConfigMap. */
static dialect_set document_in(const scalar *s, syntax *kind)
{
    char name[NAME_MAX + 1] = "";
    span value = buffer_span(&s->value);
    bool is_file =
        s->form == FORM_BLOCK || s->form == FORM_DOCUMENT || s->form == FORM_QUOTED_DOCUMENT;
    if (is_file && s->label.size > 0 && s->label.size < sizeof name)
        memcpy(name, s->label.data, s->label.size);
    *kind = text_has_at(value, 0, "[{") ? SYNTAX_JSON : syntax_of(name, value);
    if (!is_file && *kind != SYNTAX_JSON && *kind != SYNTAX_XML)
        return 0;
    return dialects_of(name, value, *kind) & ~ONLY(LITERAL);
}

static const reading *read_inside(readings *inside, const reading *one, const reader *r,
                                  size_t index)
{
    const scalar *s = &r->now;
    syntax kind;
    dialect_set set = inside->depth < DEEPEST_NESTING ? document_in(s, &kind) : 0;
    readings_want(inside, index, one->hint);
    if (readings_count(inside) == 0)
        return NULL;
    const reading *found = readings_at(inside, 0);
    if (set)
        readings_make_within(inside, buffer_span(&s->value), set, kind, (span){0});
    /* A filter knows nothing of a shell's quotes that are open round its result. */
    if (found->verdict == READ_NOTHING || found->opens || found->closes ||
        found->form == FORM_DOCUMENT)
        readings_make_within(inside, buffer_span(&s->value), ONLY(STRING),
                             one->by == &dialects[DIALECT_LITERAL] ? r->kind : 0, s->label);
    return found->verdict == READ_NOTHING ? NULL : found;
}

/* Takes in the shell's quotes that open just before the part, or close just after it. */
static void widen_in_shell(reading *one, const scalar *s, range part)
{
    const unit *before = part.start > 0 ? scalar_unit(s, part.start - 1) : NULL;
    bool is_last = part.end == scalar_size(s);
    if (scalar_unit(s, part.start)->quote == '<') {
        one->opens = one->closes = '<';
        return;
    }
    one->source = (range){before ? before->end : s->start, is_last ? s->end : one->content.end};
    one->opens = before ? before->quote : 0;
    one->closes = is_last ? 0 : scalar_unit(s, part.end - 1)->quote;
}

static void choose_outer(readings *all, reading *one, const reader *r, range part)
{
    const scalar *s = &r->now;
    /* A filter sees only the quotes that are opened on its own line of the outermost text. */
    bool is_blind = all->depth > 0 ||
                    (s->form == FORM_PLAIN && is_one_of(scalar_unit(s, part.start)->quote, "'\"") &&
                     text_has(slice(r->text, s->start, one->content.start), "\n"));
    one->part = part;
    if (text_equal(one->inner, " | word") && text_equal(one->guard, "word") && !one->is_default)
        one->guard[0] = '\0';
    if (text_equal(one->inner, " | url") && !one->by->alters_urls) {
        one->guard[0] = one->outer[0] = '\0';
    } else if (s->form == FORM_BLOCK) {
        TEXT_COPY(one->outer, "line");
    } else if (is_blind) {
        snprintf(one->outer, sizeof one->outer, "%s,raw", one->by->filter);
    } else if (s->form == FORM_RESPELL) {
        one->is_respelt = true;
        one->is_quoted = one->by->quotes_placeholder;
        one->source = (range){s->start, s->end};
        one->whole = add_scalar(all, s);
    }
}

static void read_part(readings *all, reading *one, const reader *r, size_t index)
{
    const scalar *s = &r->now;
    BUFFER(filters);
    READINGS(inside);
    inside.depth = all->depth + 1;
    const reading *found = read_inside(&inside, one, r, index);
    all->values.failed |=
        inside.items.failed || inside.values.failed || inside.keys.failed || inside.sources.failed;
    if (!found || all->values.failed)
        return;
    if (found->verdict == READ_DOUBT) {
        *one = (reading){one->at,
                         one->hint,
                         READ_DOUBT,
                         found->by,
                         .doubt_at = one->at,
                         .refusal = found->refusal,
                         .expands = found->expands,
                         .other = found->other};
        if (found->doubt_at < scalar_size(s))
            one->doubt_at = scalar_unit(s, found->doubt_at)->start;
        return;
    }
    range part = found->source;
    if (part.start >= part.end || part.end > scalar_size(s))
        return;
    one->is_guessed = found->is_guessed;
    one->is_default = found->is_default;
    judge_part(one, s, part);
    for (size_t i = found->value.start; i < found->value.end; i++)
        add_source(all, s, ((const uint32_t *)inside.sources.data)[i]);
    one->value = add_value(all, readings_text(&inside, found->value));
    add_key(all, one, buffer_span(&r->key), reading_key(&inside, found));
    reading_add_filters(&filters, found, true);
    all->keys.failed |= filters.failed;
    if (filters.size >= sizeof one->inner)
        one->verdict = READ_NOTHING;
    TEXT_COPY(one->inner, buffer_text(&filters));
    if (one->by == &dialects[DIALECT_SHELL])
        widen_in_shell(one, s, part);
    choose_outer(all, one, r, part);
}

void reading_from_scalar(readings *all, reading *one, const reader *r)
{
    const scalar *s = &r->now;
    size_t index = 0;
    while (index < scalar_size(s) && scalar_unit(s, index)->start < one->at)
        index++;
    bool is_document = scalar_size(s) > 0 && scalar_unit(s, 0)->quote == '<';
    if ((index == 0 && !is_document) || one->by == &dialects[DIALECT_STRING])
        read_whole(all, one, r);
    else if (one->hint.size > 0)
        read_part(all, one, r, index);
}
