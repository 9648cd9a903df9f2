/* Every variable of a .env file. This finds the names, and the dialects read the values. */
#include "import/readers.h"

#include "dialects/reader.h"
#include "dialects/reading.h"
#include "scan/key.h"
#include "scan/source.h"

#include <ctype.h>
#include <inttypes.h>

bool name_is_of_key(span name)
{
    return key_classify(name) < KEY_SHORT;
}

static void want_values(readings *all, span text, dialect_set set)
{
    for (reader r = {text}; take_until_any(&r, "="), !at_end(&r);) {
        bool is_equals = text.data[r.at++] == '=';
        if (is_equals && (set & DOTENV_LOADERS))
            skip_blanks(&r);
        if (is_equals)
            readings_want(all, r.at, (span){0});
    }
}

static void skip_keywords(reader *r)
{
    static const char *const keywords[] = {"export ", "export\t", "declare -x ", "readonly "};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        r->at += is_at(r, keywords[i]) ? strlen(keywords[i]) : 0;
    skip_blanks(r);
}

static void note_doubt(batch *b, position at, const reading *one, span text)
{
    BUFFER(cause);
    position_move(&at, text, one->doubt_at);
    reading_add_doubt(&cause, one, text);
    batch_problem(b, at.line, "character %" PRId64 ": %s%s", at.column, buffer_text(&cause),
                  b->dialects ? "" : "; quote the value, or name the file's reader with --dialect");
}

static void read_statements(span text, const readings *all, const readings *with_php, batch *b)
{
    position at = POSITION_START;
    size_t next = 0;
    for (reader r = {text}; skip_any(&r, " \t\r\n;"), !at_end(&r) && !batch_is_full(b);) {
        position_move(&at, text, r.at);
        size_t start = r.at;
        skip_keywords(&r);
        bool has_keyword = r.at > start || is_at(&r, "set -a") || is_at(&r, "set +a");
        span name = take_until_any(&r, "=#;");
        while (next < readings_count(all) && readings_at(all, next)->at <= r.at)
            next++;
        const reading *one =
            is_at(&r, "=") && next < readings_count(all) ? readings_at(all, next) : NULL;
        if (one && one->verdict == READ_VALUE) {
            if (readings_at(with_php, next)->verdict == READ_DOUBT)
                batch_note(b, at.line,
                           "PHP's dotenv reads this value otherwise than the other loaders; if the "
                           "file is for PHP, give --dialect php-dotenv");
            batch_add(b, at.line, name, readings_text(all, one->value), name_is_of_key(name));
            r.at = one->source.end;
            continue;
        }
        if (one && one->verdict == READ_DOUBT)
            note_doubt(b, at, one, text);
        else if (one || (name.size > 0 && !has_keyword))
            batch_problem(b, at.line, "expected NAME=VALUE");
        if (!is_at(&r, ";"))
            next_line(&r);
    }
}

/* Counts the lines that seem to give a value. */
static bool overflows(span text, batch *b)
{
    size_t count = 0;
    int64_t number = 0, first_past = 0;
    for (span line; count <= SURELY_TOO_MANY && span_take_line(&text, &line);) {
        line = trim_blanks(line);
        number++;
        count += line.size > 0 && line.data[0] != '#' && memchr(line.data, '=', line.size - 1);
        first_past = count <= LIMIT_IMPORT ? number + 1 : first_past;
    }
    if (count > SURELY_TOO_MANY)
        batch_overflow(b, first_past);
    return count > SURELY_TOO_MANY;
}

void env_read(span text, batch *b)
{
    READINGS(all);
    READINGS(with_php);
    error unused;
    if (overflows(text, b))
        return;
    dialect_set set = b->dialects ? b->dialects : dialects_of("", text, SYNTAX_ENV);
    /* The file is left as it is, so PHP alone does not keep out a value such as a#b. */
    dialect_set usual = b->dialects ? set : set & ~ONLY(PHP_DOTENV);
    want_values(&all, text, set);
    want_values(&with_php, text, set);
    if (readings_make(&all, text, usual, SYNTAX_ENV, &unused) == STATUS_OK &&
        readings_make(&with_php, text, set, SYNTAX_ENV, &unused) == STATUS_OK)
        read_statements(text, &all, &with_php, b);
    else
        b->values.failed = true;
}
