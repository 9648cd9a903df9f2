#include "base/error.h"

#include "base/shortage.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Formats into a copy, because an argument may be the text that is being replaced. */
#define FORMAT_INTO(copy, format)                                                                  \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf((copy).text, sizeof(copy).text, format, arguments);                              \
        va_end(arguments);                                                                         \
    } while (0)

static void extend(error *err, const char *more)
{
    size_t used = strlen(err->text);
    size_t size = strnlen(more, sizeof err->text - used - 1);
    memcpy(err->text + used, more, size);
    err->text[used + size] = 0;
}

void error_set(error *err, const char *format, ...)
{
    error words;
    FORMAT_INTO(words, format);
    *err = words;
}

void error_set_errno(error *err, const char *format, ...)
{
    int cause = errno;
    char scratch[128];
    error words;
    FORMAT_INTO(words, format);
    extend(&words, ": ");
    extend(&words, strerror_r(cause, scratch, sizeof scratch));
    *err = words;
    shortage_note(cause);
    errno = cause;
}

void error_set_memory(error *err)
{
    shortage_note(ENOMEM);
    error_set(err, "out of memory");
}

void error_prefix(error *err, const char *format, ...)
{
    error words;
    FORMAT_INTO(words, format);
    extend(&words, ": ");
    extend(&words, err->text);
    *err = words;
}

void error_append(error *err, const char *format, ...)
{
    error words;
    FORMAT_INTO(words, format);
    extend(err, words.text);
}
