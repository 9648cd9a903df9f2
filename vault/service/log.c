#include "service/log.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>

void log_line(const char *format, ...)
{
    BUFFER(shown);
    error words;
    span line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    for (span rest = span_of_text(words.text); span_take_line(&rest, &line);) {
        text_display(&shown, line, false);
        buffer_add_text(&shown, rest.size ? "; " : "");
    }
    fprintf(stderr, "bursard: %s\n", buffer_text(&shown));
}

void log_mark_as_error(void)
{
    if (getenv("JOURNAL_STREAM"))
        fputs(SD_ERR, stderr);
}
