#include "memory.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <err.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

bool memory_read(const char *item, buffer *contents)
{
    error problem;
    if (access(item, F_OK) != 0)
        return false;
    if (file_read(item, MIB, contents, &problem) != STATUS_OK)
        errx(1, "%s", problem.text);
    return true;
}

/* Atomic, since a card is pulled at any instant, but spared the cost of being durable. */
void memory_write(const char *item, span contents)
{
    FILE *file = fopen("new-item", "we");
    if (!file || (contents.size > 0 && fwrite(contents.data, contents.size, 1, file) != 1) ||
        fclose(file) != 0 || rename("new-item", item) != 0)
        err(1, "cannot write %s", item);
}

int memory_number(const char *item)
{
    BUFFER(digits);
    int64_t number = 0;
    if (!memory_read(item, &digits) || !text_to_number(buffer_text(&digits), INT_MAX, &number))
        errx(1, "%s must hold digits and nothing else", item);
    return (int)number;
}

void memory_set_number(const char *item, int number)
{
    BUFFER(digits);
    buffer_printf(&digits, "%d", number);
    memory_write(item, buffer_span(&digits));
}

void memory_log(const char *format, ...)
{
    FILE *log = fopen("log", "ae");
    if (!log)
        err(1, "cannot open the log");
    va_list arguments;
    va_start(arguments, format);
    vfprintf(log, format, arguments);
    va_end(arguments);
    fputc('\n', log);
    fclose(log);
}
