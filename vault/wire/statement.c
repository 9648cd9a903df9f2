#include "wire/statement.h"

#include "base/bounds.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>

#define CONTINUATION "  | "
enum { LINE_WIDTH = 79 };

/* Takes a word with the space after it. */
static span take_word(span *text)
{
    const uint8_t *space = memchr(text->data, ' ', text->size);
    span word;
    span_take(text, space ? (size_t)(space - text->data) + 1 : text->size, &word);
    return word;
}

/* A line breaks only after a space, and a label needs one, so where a terminal wraps a long word
 * no label can begin. */
static void add_folded(buffer *statement, size_t column, span value)
{
    for (bool first = true; value.size > 0; first = false) {
        span word = take_word(&value);
        if (!first && column + word.size > LINE_WIDTH) {
            buffer_add_text(statement, "\n" CONTINUATION);
            column = strlen(CONTINUATION);
        }
        buffer_add(statement, word);
        column += word.size;
    }
}

void statement_add(buffer *statement, const char *label, const char *format, ...)
{
    BUFFER(escaped);
    char *value;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&value, format, arguments);
    va_end(arguments);
    if (size >= 0) {
        text_escape(&escaped, span_of_text(value));
        free(value);
    }
    statement->failed |= size < 0 || escaped.failed;
    buffer_printf(statement, "%s: ", label);
    add_folded(statement, strlen(label) + 2, buffer_span(&escaped));
    buffer_add_text(statement, "\n");
}

static bool take_prefix(span *text, const char *prefix)
{
    return span_starts_with(*text, span_of_text(prefix)) &&
           span_take(text, strlen(prefix), &(span){0});
}

bool statement_take(span *rest, span *label, buffer *value)
{
    BUFFER(escaped);
    span line = {0};
    buffer_truncate(value, 0);
    span_take_line(rest, &line);
    const uint8_t *colon = line.size ? memmem(line.data, line.size, ": ", 2) : NULL;
    span_take(&line, colon ? (size_t)(colon - line.data) : 0, label);
    take_prefix(&line, ": ");
    do
        buffer_add(&escaped, line);
    while (take_prefix(rest, CONTINUATION) && span_take_line(rest, &line));
    value->failed |= escaped.failed;
    return text_unescape(value, buffer_span(&escaped)) && !value->failed;
}

bool statement_is_plain(span statement)
{
    uint32_t character = 0;
    while (utf8_take(&statement, &character))
        if (character != '\n' && !character_is_visible(character))
            return false;
    return statement.size == 0 && character == '\n';
}

void signed_text(buffer *text, const char *purpose, const char *vault_id, span body)
{
    statement_add(text, "Bursar", "%s", purpose);
    statement_add(text, "Vault", "%s", vault_id);
    buffer_add(text, body);
}

void decision_text(buffer *body, span statement, const char *reason)
{
    buffer_add(body, statement);
    statement_add(body, "Officer's reason", "%s", reason);
}

status ticket_check(const char *ticket, error *err)
{
    TRY(free_text_check(ticket, "the ticket", err));
    if (strlen(ticket) > LIMIT_NAME || strchr(ticket, '\n'))
        return fail(err, STATUS_USAGE, "a ticket is one line of up to %zu bytes", LIMIT_NAME);
    return STATUS_OK;
}
