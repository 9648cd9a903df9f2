#include "jobs/filters.h"

#include "base/text.h"
#include "jobs/writers.h"

static status refuse_unknown(error *err)
{
    BUFFER(names);
    for (size_t i = 0; i < writer_count; i++)
        buffer_printf(&names, "%s%s", i == 0 ? "" : i % 8 == 7 ? ",\n" : ", ", writers[i].name);
    return fail(err, STATUS_USAGE, "unknown filter\nthe filters are %s", buffer_text(&names));
}

status filter_chain_add(filter_chain *chain, span names, error *err)
{
    uint32_t stage = 0;
    for (size_t start = 0, end = 0; start <= names.size; start = ++end) {
        while (end < names.size && names.data[end] != ',')
            end++;
        size_t i = 0;
        while (!span_equal(slice(names, start, end), span_of_text(writers[i].name)))
            if (++i == writer_count)
                return refuse_unknown(err);
        stage |= 1U << i;
    }
    if (chain->count == MOST_STAGES)
        return fail(err, STATUS_USAGE, "a placeholder takes up to %d filters", MOST_STAGES);
    chain->stages[chain->count++] = stage;
    return STATUS_OK;
}

/* NULL if the stage has several. */
static const writer *only_writer(uint32_t stage)
{
    return stage & (stage - 1) ? NULL : &writers[__builtin_ctz(stage)];
}

quote_rules filter_chain_rules(const filter_chain *chain)
{
    if (chain->count == 0)
        return RULES_NONE;
    const writer *last = only_writer(chain->stages[chain->count - 1]);
    return last ? last->rules : RULES_SETTING;
}

static bool take_unit(const writer *w, span *value, uint32_t *unit)
{
    uint64_t byte = 0;
    if (w->needs_utf8)
        return utf8_take(value, unit);
    bool taken = span_take_number(value, 1, &byte);
    *unit = (uint32_t)byte;
    return taken;
}

/* Appends all of at.rest, between quotes unless `form` is a blank or 0; or else nothing. */
static bool add_value(const writer *w, spot at, char form, buffer *out)
{
    size_t start = out->size;
    bool is_quoted = form > ' ';
    at.open = is_quoted ? (quotes)form : form ? QUOTES_BARE : at.open;
    if (is_quoted)
        buffer_add_byte(out, (uint8_t)form);
    for (uint32_t unit; take_unit(w, &at.rest, &unit); at.previous = unit) {
        if (!w->add(out, unit, &at)) {
            buffer_truncate(out, start);
            return false;
        }
    }
    if (is_quoted)
        buffer_add_byte(out, form == '{' ? '}' : (uint8_t)form);
    return true;
}

static status check_text(const writer *w, span value, error *err)
{
    if (w->needs_utf8 && !utf8_is_valid(value))
        return fail(err, STATUS_USAGE, "the value is not UTF-8 text, which %s needs", w->name);
    if (w->longest > 0 && value.size > w->longest)
        return fail(err, STATUS_USAGE, "the value is longer than the %zu bytes that %s can hold",
                    w->longest, w->name);
    return STATUS_OK;
}

static spot first_spot(span value, quotes open)
{
    return (spot){.open = open, .previous = open == QUOTES_BARE ? '=' : 0, .rest = value};
}

static status write_for_one(const writer *w, span value, quotes open, buffer *out, error *err)
{
    TRY(check_text(w, value, err));
    const char *form = open == QUOTES_NONE && w->forms ? w->forms : "";
    do {
        if (add_value(w, first_spot(value, open), *form, out))
            return STATUS_OK;
    } while (*form && *++form);

    bool has_control = false;
    for (size_t i = 0; i < value.size; i++)
        has_control |= value.data[i] < ' ';
    return fail(err, STATUS_USAGE, "the value holds a %scharacter that %s cannot express here",
                has_control ? "control " : "", w->name);
}

static status write_for_all(uint32_t stage, span value, quotes open, buffer *out, error *err)
{
    for (; stage; stage &= stage - 1) {
        SECRET(written);
        const writer *w = &writers[__builtin_ctz(stage)];
        spot at = first_spot(value, open);
        at.as_is = true;
        TRY(check_text(w, value, err));
        bool is_bare = open == QUOTES_NONE || w->rules == RULES_NONE;
        bool fits = add_value(w, at, is_bare ? ' ' : 0, &written);
        TRY(buffer_check(&written, err));
        if (!fits || !span_equal(buffer_span(&written), value))
            return fail(err, STATUS_USAGE,
                        "the value holds a character that %s would not read as it is\n"
                        "choose another value, or name only the filter of the file's real reader",
                        w->name);
    }
    buffer_add(out, value);
    return STATUS_OK;
}

status filter_chain_apply(const filter_chain *chain, span value, quotes open, buffer *out,
                          error *err)
{
    SECRET(inner);
    for (size_t i = 0; i < chain->count; i++) {
        SECRET(outer);
        const writer *w = only_writer(chain->stages[i]);
        quotes here = i + 1 == chain->count ? open : QUOTES_NONE;
        TRY(w ? write_for_one(w, value, here, &outer, err)
              : write_for_all(chain->stages[i], value, here, &outer, err));
        TRY(buffer_check(&outer, err));
        buffer_free(&inner);
        inner = buffer_move(&outer);
        value = buffer_span(&inner);
    }
    buffer_add(out, value);
    return buffer_check(out, err);
}
