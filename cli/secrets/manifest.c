/* inih would cut a reason at a semicolon and a line at 200 bytes, and knows no line numbers. */
#include "secrets/manifest.h"

#include "frame/guess.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

typedef enum { ONE_VALUE, WORDS, FREE_TEXT } value_form;

static const struct {
    const char *name;
    value_form form;
} keys[] = {
    {"secrets", WORDS},
    {"user"},
    {"unit"},
    {"program"},
    {"script"},
    {"from"},
    {"rotate-with"},
    {"host", WORDS},
    {"group", WORDS},
    {"reason", FREE_TEXT},
    {"ticket", FREE_TEXT},
    {"petition"},
    {"expires"},
    {"keep-old"},
};
enum { NO_KEY = COUNT_OF(keys) };

typedef struct {
    const char *file;
    buffer *jobs, *problems;
    int64_t line;
    size_t sections;
    size_t job_opened, keys_opened; /* 0 outside a section */
    int64_t seen_at[NO_KEY];
    bool skips; /* the lines of a section or a key that has its problem already */
    size_t key; /* whose value may go on in the next line */
    int64_t key_line;
    buffer value;
} reader;

void problem_add(buffer *problems, const char *file, int64_t line, const char *format, ...)
{
    error words;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    put_text(problems, "", phrase_of("%s:%" PRId64 ": %s", file, line, words.text).text);
}

/* A no-break space comes with text that was copied from a page. */
static size_t blank_at(span text, size_t at)
{
    return is_one_of(byte_at(text, at), " \t") ? 1 : text_has_at(text, at, "\xc2\xa0") ? 2 : 0;
}

static span trimmed(span text)
{
    while (blank_at(text, 0))
        text = slice(text, blank_at(text, 0), text.size);
    while (blank_at(text, text.size - 1) || blank_at(text, text.size - 2) == 2)
        text.size -= blank_at(text, text.size - 1) ? 1 : 2;
    return text;
}

static span without_comment(span text)
{
    for (size_t at = 0; at < text.size; at++)
        if (is_one_of(text.data[at], "#;") && (at == 0 || blank_at(text, at - 1) == 1))
            return trimmed(slice(text, 0, at));
    return text;
}

static bool is_quoted(span text)
{
    size_t at = 1;
    while (at < text.size && text.data[at] != '"')
        at += text.data[at] == '\\' ? 2 : 1;
    return byte_at(text, 0) == '"' && at + 1 == text.size;
}

/* The escapes are those of text_escape(), and \" too. Others stay as they are. */
static span unquoted(span text, buffer *plain)
{
    BUFFER(escaped);
    span inner = slice(text, 1, text.size - 1);
    for (size_t at = 0; at < inner.size; at++) {
        if (inner.data[at] == '\\' && inner.data[++at] != '"')
            buffer_add_byte(&escaped, '\\');
        buffer_add_byte(&escaped, inner.data[at]);
    }
    plain->failed |= escaped.failed;
    return text_unescape(plain, buffer_span(&escaped)) ? buffer_span(plain) : inner;
}

static void put_entry(reader *r, span value)
{
    size_t opened = put_open(r->jobs, "", FIELD_RECORD);
    put_text(r->jobs, "key", keys[r->key].name);
    put_text_span(r->jobs, "value", value);
    put_int(r->jobs, "line", r->key_line);
    put_close(r->jobs, opened);
}

static void end_key(reader *r)
{
    BUFFER(plain);
    span value = trimmed(buffer_span(&r->value));
    if (r->key == NO_KEY)
        return;
    if (is_quoted(value))
        value = unquoted(value, &plain);
    if (value.size == 0)
        problem_add(r->problems, r->file, r->key_line, "%s has no value", keys[r->key].name);
    for (size_t start = 0, at = 0; keys[r->key].form == WORDS && at <= value.size; at++) {
        if (at < value.size && !blank_at(value, at) && !is_one_of(value.data[at], ",;"))
            continue;
        if (at > start)
            put_entry(r, slice(value, start, at));
        start = at + (blank_at(value, at) == 2 ? 2 : 1);
    }
    if (keys[r->key].form != WORDS)
        put_entry(r, value);
    r->jobs->failed |= plain.failed || r->value.failed;
    buffer_free(&r->value);
    r->key = NO_KEY;
}

static void end_job(reader *r)
{
    end_key(r);
    if (r->job_opened) {
        put_close(r->jobs, r->keys_opened);
        put_close(r->jobs, r->job_opened);
    }
    r->job_opened = 0;
    memset(r->seen_at, 0, sizeof r->seen_at);
}

static void begin_job(reader *r, span line)
{
    error err;
    span inner = trimmed(slice(line, 1, line.size - 1)),
         name = trimmed(slice(inner, 3, inner.size));
    end_job(r);
    r->skips = true;
    if (++r->sections > LIMIT_MANIFEST) {
        problem_add(r->problems, r->file, r->line, "past the limit of %zu jobs in one file",
                    LIMIT_MANIFEST);
        return;
    }
    if (line.data[line.size - 1] != ']' || !blank_at(inner, 3) ||
        strncasecmp((const char *)inner.data, "job", 3) != 0) {
        problem_add(r->problems, r->file, r->line, "a section begins with [job NAME]");
        return;
    }
    name = is_quoted(name) ? slice(name, 1, name.size - 1) : name;
    phrase text = phrase_of("%.*s", (int)name.size, name.data);
    if (name_check(text.text, "a job's name", &err) != STATUS_OK) {
        problem_add(r->problems, r->file, r->line, "%s", err.text);
        return;
    }
    r->skips = false;
    r->job_opened = put_open(r->jobs, "", FIELD_RECORD);
    put_text(r->jobs, "name", text.text);
    put_text(r->jobs, "file", r->file);
    put_int(r->jobs, "line", r->line);
    r->keys_opened = put_open(r->jobs, "keys", FIELD_LIST);
}

static void add_to_value(reader *r, span text)
{
    bool keeps_all = keys[r->key].form == FREE_TEXT || is_quoted(text);
    buffer_add_text(&r->value, r->value.size ? " " : "");
    buffer_add(&r->value, keeps_all ? text : without_comment(text));
}

static void begin_key(reader *r, span name, span value)
{
    guess closest = {0};
    phrase key = phrase_of("%.*s", (int)name.size, name.data);
    for (char *letter = key.text; *letter; letter++)
        *letter = (char)(*letter == '_' ? '-' : tolower(*letter));
    end_key(r);
    size_t found = 0;
    for (; found < NO_KEY && !text_equal(keys[found].name, key.text); found++)
        guess_consider(&closest, span_of_text(key.text), span_of_text(keys[found].name));
    r->skips = true;
    if (!r->job_opened)
        problem_add(r->problems, r->file, r->line, "a key belongs under a line [job NAME]");
    else if (found == NO_KEY)
        problem_add(r->problems, r->file, r->line, "there is no key %.40s%s%.*s", key.text,
                    closest.best.size ? "; did you mean " : "; see: bursar apply --help",
                    (int)closest.best.size,
                    closest.best.size ? (const char *)closest.best.data : "");
    else if (r->seen_at[found] && keys[found].form != WORDS)
        problem_add(r->problems, r->file, r->line, "%s is given already, in line %" PRId64,
                    key.text, r->seen_at[found]);
    else
        r->skips = false;
    if (r->skips)
        return;
    r->key = found;
    r->seen_at[found] = r->key_line = r->line;
    add_to_value(r, value);
}

static void read_line(reader *r, span whole)
{
    span line = trimmed(whole);
    size_t name_size = 0;
    while (isalpha(byte_at(line, name_size)) || is_one_of(byte_at(line, name_size), "-_"))
        name_size++;
    span rest = trimmed(slice(line, name_size, line.size));
    if (line.size == 0 || is_one_of(line.data[0], "#;"))
        return;
    if (memchr(line.data, 0, line.size) || !utf8_is_valid(line))
        problem_add(r->problems, r->file, r->line, "the line is not text");
    else if (line.data[0] == '[' &&
             (!blank_at(whole, 0) || r->key == NO_KEY ||
              !strncasecmp((const char *)line.data, "[job", line.size < 4 ? line.size : 4)))
        begin_job(r, without_comment(line));
    else if (!r->job_opened && r->skips)
        return;
    else if (name_size > 0 && byte_at(rest, 0) == '=')
        begin_key(r, slice(line, 0, name_size), trimmed(slice(rest, 1, rest.size)));
    else if (blank_at(whole, 0) && r->key != NO_KEY && keys[r->key].form != ONE_VALUE)
        add_to_value(r, line);
    else if (!blank_at(whole, 0) || !r->skips)
        problem_add(r->problems, r->file, r->line, "expected KEY = VALUE, or [job NAME]");
}

void manifest_read(const char *file, span text, buffer *jobs, buffer *problems)
{
    reader r = {file, jobs, problems, .key = NO_KEY};
    for (size_t start = 0, at = 0; at <= text.size && r.sections <= LIMIT_MANIFEST; at++) {
        if (at < text.size && !is_one_of(text.data[at], "\r\n"))
            continue;
        r.line++;
        read_line(&r, slice(text, start, at));
        at += text_has_at(text, at, "\r\n");
        start = at + 1;
    }
    end_job(&r);
}

void manifest_add_line(buffer *text, const char *key, const char *value)
{
    BUFFER(escaped);
    span raw = span_of_text(value);
    if (!value)
        return;
    text_escape(&escaped, raw);
    bool is_free = text_equal(key, "reason") || text_equal(key, "ticket");
    bool is_plain = trimmed(raw).size == raw.size && value[0] != '"' &&
                    span_equal(raw, buffer_span(&escaped)) &&
                    (is_free || without_comment(raw).size == raw.size);
    buffer_printf(text, "%-7s = %s", key, is_plain ? value : "\"");
    for (size_t i = 0; !is_plain && i < escaped.size; i++)
        buffer_printf(text, escaped.data[i] == '"' ? "\\\"" : "%c", escaped.data[i]);
    buffer_add_text(text, is_plain ? "\n" : "\"\n");
    text->failed |= escaped.failed;
}
