#include "jobs/shell_spelling.h"

#include "base/text.h"

#include <ctype.h>

enum { ESCAPE = 0x1b, DELETE = 0x7f };

typedef enum { RAW, OCTAL, HEX, CARET } notation;

/* What stands before and after a run of like characters. */
typedef struct {
    const char *open;
    const char *close;
} brackets;

/* One way to write the inside of a quoted word. The word's own quotes are no part of it. */
typedef struct {
    const char *backslashed;
    const char *quote; /* stands for ' */
    brackets round_quotes;
    notation unprintable;
    const char *named; /* the controls that are written as \n, \t and so on */
    brackets round_unprintables;
    bool brackets_each; /* of the unprintables, and not their run */
    bool guards_tildes; /* after : and = */
    bool is_mksh; /* which writes \u0085, and takes bytes for Latin-1 outside a UTF-8 locale */
} style;

#define C_NAMES "\a\b\f\n\r\t\v"

static const style styles[QUOTING_STYLES] = {
    [BASH_SINGLE] = {"", "'\\''"},
    [DASH_SINGLE] = {"", "'", {"'\"", "\"'"}},
    [ZSH_SINGLE] = {"", "\\'", {"'", "'"}},
    [KSH_DOLLAR] = {"\\", "\\'", .unprintable = HEX, .named = "\a\b\f\n\r\t\033"},
    [BASH_DOUBLE] = {"\\\"$`", "'"},
    [BASH_DOLLAR] = {"\\", "\\'", .unprintable = OCTAL, .named = C_NAMES "\033"},
    [ZSH_DOLLAR] = {"\\", "\\'", .unprintable = CARET, .named = "\n\t"},
    [MKSH_DOLLAR] = {"\\", "\\047", .unprintable = OCTAL, .named = C_NAMES "\033", .is_mksh = true},
    [BASH_PRINTF] = {" !\"$&()*,;<>?[\\]^`{|}", "\\'", .guards_tildes = true},
    [ZSH_PRINTF] = {" \"#$&()*;<>?[\\]^`{|}", "\\'", .unprintable = OCTAL, .named = C_NAMES,
                    .round_unprintables = {"$'", "'"}, .brackets_each = true},
    [COREUTILS_PRINTF] = {"", "'\\''", .unprintable = OCTAL, .named = C_NAMES,
                          .round_unprintables = {"'$'", "''"}},
};

typedef enum { NOTHING, PLAIN, QUOTE, UNPRINTABLE } sort;

typedef struct {
    sort is;
    span bytes;
    uint32_t code; /* of a character of several bytes, else 0 */
} letter;

static bool is_printable(const spelling *s, uint32_t code)
{
    bool is_space = code == 0xa0 || code == 0x1680 || (code >= 0x2000 && code <= 0x200a) ||
                    code == 0x202f || code == 0x205f || code == 0x3000;
    if (styles[s->style].unprintable == HEX)
        return character_is_visible(code) && !is_space;
    return code >= 0xa0 && code != 0x2028 && code != 0x2029;
}

static letter take_letter(const spelling *s, span *from)
{
    letter taken = {PLAIN};
    span after = *from;
    uint8_t byte = byte_at(*from, 0);
    if (byte >= 0x80 && s->in_utf8 && utf8_take(&after, &taken.code)) {
        span_take(from, from->size - after.size, &taken.bytes);
        taken.is = is_printable(s, taken.code) ? PLAIN : UNPRINTABLE;
    } else if (!span_take(from, 1, &taken.bytes)) {
        taken.is = NOTHING;
    } else if (byte == '\'') {
        taken.is = QUOTE;
    } else if (byte < ' ' || byte >= DELETE) {
        taken.is = byte >= 0xa0 && styles[s->style].is_mksh && !s->in_utf8 ? PLAIN : UNPRINTABLE;
    }
    if (taken.is == UNPRINTABLE && styles[s->style].unprintable == RAW)
        taken.is = PLAIN;
    return taken;
}

static void add_caret(buffer *out, uint8_t byte)
{
    uint8_t low = byte & DELETE;
    buffer_add_text(out, byte > DELETE ? "\\M-" : "");
    if (low == '\n' || low == '\t')
        buffer_add_text(out, low == '\n' ? "\\n" : "\\t");
    else if (low < ' ' || low == DELETE)
        buffer_printf(out, "\\C-%c", low ^ 0x40);
    else
        buffer_add_byte(out, low);
}

static void add_unprintable(buffer *out, const style *how, letter one, bool before_digit)
{
    if (one.code && how->unprintable == HEX) {
        buffer_printf(out, "\\u[%x]", one.code);
    } else if (one.code && how->is_mksh) {
        buffer_printf(out, "\\u%04X", one.code);
    } else if (one.code && one.code <= UINT8_MAX && how->unprintable == CARET) {
        add_caret(out, (uint8_t)one.code);
    } else {
        for (size_t i = 0; i < one.bytes.size; i++) {
            uint8_t byte = byte_at(one.bytes, i);
            if (is_one_of(byte, how->named))
                buffer_printf(out, "\\%c", byte == ESCAPE ? 'E' : "abtnvfr"[byte - '\a']);
            else if (how->unprintable == CARET)
                add_caret(out, byte);
            else if (how->unprintable == HEX)
                buffer_printf(out, before_digit ? "\\x[%02x]" : "\\x%02x", byte);
            else
                buffer_printf(out, "\\%03o", byte);
        }
    }
}

static brackets brackets_of(const style *how, sort is)
{
    return is == QUOTE         ? how->round_quotes
           : is == UNPRINTABLE ? how->round_unprintables
                               : (brackets){0};
}

static void add_brackets(buffer *out, const spelling *s, sort before, sort after)
{
    bool at_edge = before == NOTHING || after == NOTHING;
    if ((at_edge && !s->is_whole) || (before == after && !styles[s->style].brackets_each))
        return;
    /* In coreutils, the ' that begins '\'' also ends a $'...'. */
    if (before != UNPRINTABLE || after != QUOTE || styles[s->style].brackets_each)
        buffer_add_text(out, brackets_of(&styles[s->style], before).close);
    buffer_add_text(out, brackets_of(&styles[s->style], after).open);
}

void shell_spell(buffer *out, const spelling *s, span text)
{
    letter last = {NOTHING};
    bool in_name = s->assigns;
    do {
        letter one = take_letter(s, &text);
        uint8_t byte = byte_at(one.bytes, 0);
        add_brackets(out, s, last.is, one.is);
        if (is_one_of(byte, styles[s->style].backslashed) ||
            (byte == '~' && styles[s->style].guards_tildes &&
             is_one_of(byte_at(last.bytes, 0), ":=")))
            buffer_add_byte(out, '\\');
        if (one.is == UNPRINTABLE)
            add_unprintable(out, &styles[s->style], one,
                            text.size ? isxdigit(byte_at(text, 0)) : s->is_whole);
        else
            buffer_add(out, one.is == QUOTE ? span_of_text(styles[s->style].quote) : one.bytes);
        if (in_name && byte == '=' && (byte_at(text, 0) != '=' || byte_at(last.bytes, 0) == '=')) {
            buffer_add_text(out, s->style == KSH_DOLLAR ? "$'" : "'");
            in_name = false;
        }
        last = one;
    } while (last.is != NOTHING);
}
