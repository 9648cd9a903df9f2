#include "jobs/mask_shells.h"

#include "base/bounds.h"
#include "base/text.h"
#include "jobs/shell_spelling.h"

#include <ctype.h>

/* Every spelling takes memory, so the rarer ones are for what has the size of a password. */
#define LONGEST_QUOTED (32 * KIB)
enum { LONGEST_PASSWORD = 256, MOST_SPLIT_WORDS = 8 };

static bool holds_any(span text, const char *set)
{
    for (size_t i = 0; i < text.size; i++)
        if (is_one_of(text.data[i], set))
            return true;
    return false;
}

static bool is_alphanumeric(span text)
{
    for (size_t i = 0; i < text.size; i++)
        if (!isalnum(text.data[i]))
            return false;
    return true;
}

static bool is_ascii(span text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] >= 0x80)
            return false;
    return true;
}

static void add_spelled(mask *m, const buffer *spelled)
{
    m->nodes.failed |= spelled->failed;
    mask_add(m, buffer_span(spelled));
}

typedef void spelling_taker(mask *m, const buffer *spelled);

static void spell_all_ways(mask *m, span text, size_t style_count, spelling_taker *take)
{
    enum { IN_UTF8 = 1, IS_WHOLE = 2, ASSIGNS = 4, WAYS = 8 };
    int idle = (is_ascii(text) ? IN_UTF8 : 0) | (holds_any(text, "=") ? 0 : ASSIGNS);
    for (size_t i = 0; i < style_count; i++) {
        for (int way = 0; way < WAYS; way++) {
            SECRET(spelled);
            if (way & idle || (way & ASSIGNS && i != KSH_DOLLAR && i != BASH_SINGLE))
                continue;
            shell_spell(&spelled,
                        &(spelling){(quoting_style)i, way & IN_UTF8, way & IS_WHOLE, way & ASSIGNS},
                        text);
            if (spelled.failed || !span_equal(buffer_span(&spelled), text))
                take(m, &spelled);
        }
    }
}

/* A script that quotes a value for eval or ssh, and runs under set -x, shows it quoted twice. */
static void add_and_quote_again(mask *m, const buffer *spelled)
{
    add_spelled(m, spelled);
    spell_all_ways(m, buffer_span(spelled), COMMON_STYLES, add_spelled);
}

static bool is_assignment(span word)
{
    size_t at = 0;
    while (isalnum(byte_at(word, at)) || byte_at(word, at) == '_')
        at++;
    return at > 0 && !isdigit(word.data[0]) && byte_at(word, at) == '=';
}

/* The value's first and last quote are left out, since a longer word would move them. */
static void add_quoted_word(buffer *out, quoting_style how, span word, bool is_first, bool is_last,
                            bool assigns)
{
    SECRET(inside);
    bool is_ksh = how == KSH_DOLLAR;
    bool has_quote = holds_any(word, "'");
    spelling s = {is_ksh && !has_quote ? BASH_SINGLE : how, true, true, is_ksh && assigns};
    shell_spell(&inside, &s, word);
    bool drops_start = how == ZSH_SINGLE && word.data[0] == '\'';
    bool drops_end = (how == DASH_SINGLE || how == ZSH_SINGLE) && word.data[word.size - 1] == '\'';
    if (!is_first && !drops_start && !s.assigns)
        buffer_add_text(out, is_ksh && has_quote ? "$'" : "'");
    buffer_add(out, slice(buffer_span(&inside), drops_start, inside.size - drops_end));
    if (!is_last && !drops_end)
        buffer_add_text(out, "'");
    out->failed |= inside.failed;
}

/* For this word bash writes \'. */
static bool is_lone_quote(span word)
{
    return span_equal(word, span_of_text("'"));
}

static size_t split_words(span text, span words[MOST_SPLIT_WORDS])
{
    size_t count = 0;
    for (size_t start = 0, end; start < text.size; start = end + 1) {
        for (end = start; end < text.size && !is_one_of(text.data[end], " \t\n");)
            end++;
        if (end > start && count == MOST_SPLIT_WORDS)
            return 0;
        if (end > start)
            words[count++] = slice(text, start, end);
    }
    return count;
}

typedef struct {
    span words[MOST_SPLIT_WORDS];
    size_t count;
    unsigned quoted;   /* a bit for each word */
    bool follows_text; /* the first word does */
} splitting;

static void add_words(mask *m, const splitting *s, quoting_style how)
{
    SECRET(spelled);
    for (size_t i = 0; i < s->count; i++) {
        span word = s->words[i];
        buffer_add_text(&spelled, i > 0 ? " " : "");
        if (s->quoted >> i & 1)
            add_quoted_word(&spelled, how, word, i == 0, i == s->count - 1,
                            is_assignment(word) && !(i == 0 && s->follows_text));
        else if (how == BASH_SINGLE && is_lone_quote(word))
            buffer_add_text(&spelled, "\\'");
        else
            buffer_add(&spelled, word);
    }
    add_spelled(m, &spelled);
}

/* An unquoted $VALUE falls into words, and set -x quotes those that need it. Shells differ on some
 * characters, so such a word is taken both ways. */
static void add_split(mask *m, span text)
{
    splitting s = {0};
    unsigned always = 0;
    unsigned never = 0;
    s.count = split_words(text, s.words);
    for (size_t i = 0; i < s.count; i++) {
        bool is_special = holds_any(s.words[i], "\"$&'()*;<>?[\\`{|}");
        always |= (unsigned)(is_special && !is_lone_quote(s.words[i])) << i;
        never |= (unsigned)(i > 0 && i < s.count - 1 && is_alphanumeric(s.words[i])) << i;
    }
    for (; s.count > 0 && s.quoted < 1U << s.count; s.quoted++) {
        if (s.quoted != 0 && ((s.quoted & always) != always || (s.quoted & never) != 0))
            continue;
        for (size_t i = 0; i < 2 * (KSH_DOLLAR + 1); i++) {
            s.follows_text = i % 2;
            add_words(m, &s, (quoting_style)(i / 2));
        }
    }
}

static void add_part_of_password(mask *m, span text)
{
    spell_all_ways(m, text, QUOTING_STYLES, add_and_quote_again);
    add_split(m, text);
}

static void add_part_of_key(mask *m, span text)
{
    spell_all_ways(m, text, QUOTING_STYLES, add_spelled);
}

void mask_add_quoted(mask *m, span value)
{
    mask_add(m, value);
    /* No shell but zsh can hold a NUL. */
    if (is_alphanumeric(value) || memchr(value.data, 0, value.size))
        return;
    if (value.size <= LONGEST_PASSWORD)
        mask_for_each_part(m, value, add_part_of_password);
    else if (value.size <= LONGEST_QUOTED && utf8_is_valid(value))
        mask_for_each_part(m, value, add_part_of_key);
}
