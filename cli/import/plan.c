#include "import/plan.h"

#include "base/text.h"
#include "import/sharing.h"
#include "wire/field_set.h"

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

static const char *text_or_null(const batch *b, size_t at)
{
    return at ? batch_text(b, at) : NULL;
}

void item_add_doubts(buffer *remarks, const batch *b, const item *one)
{
    if (one->standing != STANDING_NEW)
        return;
    if (one->was_at)
        buffer_printf(remarks, "; this file and key gave another value to %s",
                      batch_text(b, one->was_at));
    if (one->equal_at)
        buffer_printf(remarks, "; equals what you imported as %s%s%s", batch_text(b, one->equal_at),
                      one->equal_file_at ? " from " : "", batch_text(b, one->equal_file_at));
}

const char *batch_advice_on_equals(const batch *b)
{
    for (size_t i = 0; i < batch_count(b); i++)
        if (batch_at(b, i)->standing == STANDING_NEW && batch_at(b, i)->equal_at)
            return "Equal values need not be one account. Where they are, as in a file that was "
                   "moved or copied, give --same NAME.";
    return NULL;
}

static status show_as_json(const batch *b, const item *one, error *err)
{
    BUFFER(row);
    put_text(&row, "path", one->path);
    put_int(&row, "line", one->line);
    put_text(&row, "name", one->name);
    put_text(&row, "kind", one->is_key ? "key" : "password");
    put_text(&row, "state", standings[one->standing]);
    put_flag(&row, "reused", is_reused(b, one) || (!one->is_key && one->equal_at));
    put_flag(&row, "shared", item_is_shared(b, one));
    put_text(&row, "equals", text_or_null(b, one->equal_at));
    put_text(&row, "was", text_or_null(b, one->was_at));
    put_text(&row, "breaks", one->clauses[0] ? one->clauses : NULL);
    if (one->fields_size > 0 && one->standing == STANDING_NEW)
        put_record(&row, "fields", item_fields(b, one));
    TRY(buffer_check(&row, err));
    return print_json(record_of(&row), err);
}

static void show_as_text(const invocation *in, const batch *b, const item *one, int width)
{
    BUFFER(remarks);
    const item *first = batch_at(b, one->first_equal);
    keyed_text each;
    for (record rest = item_fields(b, one);
         one->standing == STANDING_NEW && keyed_text_next(&rest, &each);)
        buffer_printf(&remarks, "; %s=%s", each.key, each.text);
    if (one->is_key)
        buffer_add_text(&remarks, "; a key");
    if (!one->is_needed)
        buffer_add_text(&remarks, "; in a comment");
    if (is_reused(b, one) && first == one)
        buffer_printf(&remarks, "; reused in %zu places, 8.g(2)", one->equals);
    else if (is_reused(b, one))
        buffer_printf(&remarks, "; reused from %s:%" PRId64 ", 8.g(2)", first->path, first->line);
    if (one->is_legacy)
        buffer_add_text(&remarks, "; known by its name, since an earlier release kept no file");
    item_add_doubts(&remarks, b, one);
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
    sharing_show(in, b);
    if (!option_given(in, "from") && batch_advice_on_equals(b))
        plan_line(in, "%s", batch_advice_on_equals(b));
    if (user)
        plan_line(in, "An officer will be asked to release them to the Unix user %s.", user);
    return STATUS_OK;
}
