#include "dialects/reading.h"

#include "dialects/nesting.h"

#include <ctype.h>
#include <stdio.h>

/* One dialect's turn. */
typedef struct {
    readings *all;
    reading *own;
    dialect_set set;
} turn;

void readings_free(readings *all)
{
    buffer_free(&all->items);
    buffer_free(&all->values);
    buffer_free(&all->sources);
    buffer_free(&all->keys);
}

void readings_want(readings *all, size_t at, span hint)
{
    reading one = {at, hint};
    buffer_add(&all->items, (span){(const uint8_t *)&one, sizeof one});
}

size_t readings_count(const readings *all)
{
    return all->items.size / sizeof(reading);
}

reading *readings_at(const readings *all, size_t index)
{
    return (reading *)all->items.data + index;
}

span readings_text(const readings *all, range within_values)
{
    return slice(buffer_span(&all->values), within_values.start, within_values.end);
}

const char *reading_key(const readings *all, const reading *one)
{
    return one->verdict == READ_VALUE ? buffer_text(&all->keys) + one->key_at : "";
}

static void note_scalar(void *context, size_t index, const reader *r)
{
    turn *t = context;
    reading *one = &t->own[index];
    /* Beside other readers, a shell counts only where it sets a variable. In an export, which no
     * job reads, it must also keep it. */
    if (one->by == &dialects[DIALECT_SHELL] && t->set != ONLY(SHELL) &&
        (r->key.size == 0 || (r->now.is_discarded && one->hint.size == 0)))
        return;
    readings_at(t->all, index)->is_in_value |= one->by != &dialects[DIALECT_LITERAL];
    reading_from_scalar(t->all, one, r);
    if (text_equal(one->outer, "shell") && (t->set & DOTENV_LOADERS))
        TEXT_COPY(one->outer, "dotenv");
}

static size_t source_of(const readings *all, const reading *one, size_t index)
{
    size_t at = one->value.start + index;
    return at < one->value.end ? ((const uint32_t *)all->sources.data)[at] : one->content.end;
}

static void note_difference(const readings *all, reading *one, const reading *other)
{
    span a = readings_text(all, one->value);
    span b = readings_text(all, other->value);
    size_t same = 0;
    while (same < a.size && same < b.size && a.data[same] == b.data[same])
        same++;
    size_t first = source_of(all, one, same);
    size_t second = source_of(all, other, same);
    one->verdict = READ_DOUBT;
    one->doubt_at = first < second ? first : second;
    one->other = other->by;
}

/* Makes a stage of filters serve one more reader. Where the two differ, nothing may be escaped. */
static void join_filters(char *stage, size_t capacity, const char *other)
{
    char names[sizeof((reading){0}).outer + 2];
    char name[sizeof names];
    if (text_equal(stage, other))
        return;
    snprintf(names, sizeof names, ",%s,", stage);
    snprintf(name, sizeof name, ",%s,", other);
    bool adds_nothing =
        !other[0] || strstr(names, name) || (text_equal(other, "line") && strstr(names, ",ini,"));
    if (!stage[0])
        snprintf(stage, capacity, "%s,raw", other);
    else if (!adds_nothing || !strchr(stage, ','))
        snprintf(stage + strlen(stage), capacity - strlen(stage), ",%s",
                 adds_nothing ? "raw" : other);
}

static void drop_raw(char *stage)
{
    char *raw = strstr(stage, ",raw");
    if (raw && (raw[4] == ',' || strchr(stage, ',') != raw))
        memmove(raw, raw + 4, strlen(raw + 4) + 1);
}

static void join(const readings *all, reading *one, const reading *other)
{
    if (other->verdict == READ_NOTHING || one->verdict == READ_DOUBT)
        return;
    if (one->verdict == READ_NOTHING || other->verdict == READ_DOUBT) {
        *one = *other;
        return;
    }
    if (!span_equal(readings_text(all, one->value), readings_text(all, other->value))) {
        note_difference(all, one, other);
        return;
    }
    join_filters(one->guard, sizeof one->guard, other->guard);
    if (text_equal(one->outer, other->outer))
        return;
    join_filters(one->outer, sizeof one->outer, other->outer);
    drop_raw(one->outer);
    one->source = one->content;
    /* No % can be written there, so nothing may be encoded that need not be. */
    if (text_equal(one->inner, " | url") && strstr(one->outer, "python-ini"))
        TEXT_COPY(one->inner, " | url,raw");
}

static bool has_failed(const readings *all)
{
    return all->items.failed || all->values.failed || all->sources.failed || all->keys.failed;
}

void readings_make_within(readings *all, span text, dialect_set set, syntax kind, span label)
{
    size_t count = readings_count(all);
    AUTO(freep) size_t *wanted = calloc(count + 1, sizeof *wanted);
    AUTO(freep) reading *own = calloc(count + 1, sizeof *own);
    all->items.failed |= !wanted || !own;
    all->is_broken = true;
    for (size_t i = 0; !has_failed(all) && i < count; i++) {
        reading *one = readings_at(all, i);
        wanted[i] = one->at;
        *one = (reading){one->at, one->hint};
    }
    for (dialect_set left = set; left && count > 0 && !has_failed(all); left &= left - 1) {
        const dialect *d = dialect_first(left);
        turn t = {all, own, set};
        AUTO(reader_free)
        reader r = {text,
                    .now.value.locked = true,
                    .doubled = d->doubled,
                    .wanted = wanted,
                    .wanted_count = count,
                    .found = note_scalar,
                    .context = &t,
                    .kind = kind,
                    .hint = readings_at(all, 0)->hint,
                    .label = label};
        for (size_t i = 0; i < count; i++)
            own[i] = (reading){wanted[i], readings_at(all, i)->hint, .by = d};
        d->read(&r);
        all->values.failed |= r.now.value.failed || r.now.units.failed || r.key.failed;
        all->is_broken &= r.is_broken;
        all->broken_at = left == set ? r.at : all->broken_at;
        for (size_t i = 0; !r.is_broken && !has_failed(all) && i < count; i++)
            join(all, readings_at(all, i), &own[i]);
    }
}

status readings_make(readings *all, span text, dialect_set set, syntax kind, error *err)
{
    readings_make_within(all, text, set, kind, (span){0});
    TRY(buffer_check(&all->values, err));
    return has_failed(all) ? fail_memory(err) : STATUS_OK;
}

void reading_add_filters(buffer *to, const reading *one, bool with_outer)
{
    buffer_add_text(to, one->inner);
    if (one->guard[0])
        buffer_printf(to, " | %s", one->guard);
    if (with_outer && one->outer[0])
        buffer_printf(to, " | %s", one->outer);
}

void reading_add_doubt(buffer *to, const reading *one, span text)
{
    reader r = {text, one->doubt_at};
    skip_blanks(&r);
    char mark[] = {'t', 'h', 'e', ' ', (char)peek(&r, 0), 0};
    const char *what = is_one_of(peek(&r, 0), "\\\"'`$%#;&|<>()+~") ? mark
                       : at_line_end(&r)                            ? "the line's end"
                       : r.at > one->doubt_at                       ? "the blank"
                                                                    : "the text";
    if (one->refusal)
        buffer_add_text(to, one->refusal);
    else if (one->other)
        buffer_printf(to, "%s and %s differ on %s here", one->by->name, one->other->name, what);
    else if (one->expands)
        buffer_printf(to, "%s expands %s here", one->by->name, what);
    else
        buffer_printf(to, "it is unclear how %s reads %s here", one->by->name, what);
}
