/* The service's own log, on stderr. Never a value or a PIN. */
#pragma once

#include "base/error.h"

/* One line, whatever the text holds. */
void log_line(const char *format, ...) PRINTF_LIKE(1);
