#include "import/plan.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { WIDEST_NAME = 40 };

static const char *const standings[] = {
    [STANDING_NEW] = "new", [STANDING_SEALED] = "sealed", [STANDING_ROTATED] = "rotated"};

void plan_line(const invocation *in, const char *format, ...)
{
    BUFFER(shown);
    AUTO(freep) char *words = NULL;
    va_list rest;
    va_start(rest, format);
    if (vasprintf(&words, format, rest) < 0)
        words = NULL;
    va_end(rest);
    text_display(&shown, span_of_text(words ? words : "(out of memory)"), false);
    bool is_result = option_given(in, "dry-run") && !option_given(in, "json");
    fprintf(is_result ? stdout : stderr, "%s\n", buffer_text(&shown));
}

static bool is_reused(const batch *b, const item *one)
{
    return !one->is_key && batch_at(b, one->first_equal)->equals > 1;
}

static status show_as_json(const batch *b, const item *one, error *err)
{
    BUFFER(row);
    put_text(&row, "path", one->path);
    put_int(&row, "line", one->line);
    put_text(&row, "name", one->name);
    put_text(&row, "kind", one->is_key ? "key" : "password");
    put_text(&row, "state", standings[one->standing]);
    put_flag(&row, "reused", is_reused(b, one));
    put_text(&row, "breaks", one->clauses[0] ? one->clauses : NULL);
    TRY(buffer_check(&row, err));
    return print_json(record_of(&row), err);
}

static void show_as_text(const invocation *in, const batch *b, const item *one, int width)
{
    BUFFER(remarks);
    const item *first = batch_at(b, one->first_equal);
    if (one->is_key)
        buffer_add_text(&remarks, "; a key");
    if (!one->is_needed)
        buffer_add_text(&remarks, "; in a comment");
    if (is_reused(b, one) && first == one)
        buffer_printf(&remarks, "; reused in %zu places, 8.g(2)", one->equals);
    else if (is_reused(b, one))
        buffer_printf(&remarks, "; reused from %s:%" PRId64 ", 8.g(2)", first->path, first->line);
    if (one->clauses[0])
        buffer_printf(&remarks, "; breaks %s, so it needs a petition", one->clauses);
    plan_line(in, "%-7s  %-*s  %s:%" PRId64 "%s", standings[one->standing], width, one->name,
              one->path, one->line, buffer_text(&remarks));
}

status plan_show(const invocation *in, const batch *b, const char *user, error *err)
{
    size_t width = 0;
    for (size_t i = 0; i < batch_count(b); i++) {
        size_t length = strlen(batch_at(b, i)->name);
        width = length > width && length <= WIDEST_NAME ? length : width;
    }
    for (size_t i = 0; i < batch_count(b); i++) {
        if (option_given(in, "json"))
            TRY(show_as_json(b, batch_at(b, i), err));
        else
            show_as_text(in, b, batch_at(b, i), (int)width);
    }
    if (user)
        plan_line(in, "An officer will be asked to release them to the Unix user %s.", user);
    return STATUS_OK;
}
