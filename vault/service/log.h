/* The service's own log, on stderr. Never a value or a PIN. */
#pragma once

#include "base/error.h"

/* One line, whatever the text holds. */
void log_line(const char *format, ...) PRINTF_LIKE(1);

/* The same, at the journal's priority of an error. */
#define log_alarm(...) (log_mark_as_error(), log_line(__VA_ARGS__))
void log_mark_as_error(void);
