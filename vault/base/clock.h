/* Time. Stored and shown times are seconds since 1970 in UTC, and so are days. */
#pragma once

#include "base/error.h"

#include <stdint.h>

#define MINUTE ((int64_t)60)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

int64_t clock_now(void);
int64_t clock_monotonic_ms(void); /* for time-outs */

/* Returned by value, so that time_text(t).text can be an argument. */
typedef struct {
    char text[24];
} time_words;

time_words time_text(int64_t seconds); /* 2031-03-09T17:05:00Z */
time_words date_text(int64_t seconds); /* 2031-03-09 */

/* Reads 2031-03-09 (its first second) or 2031-03-09T17:05:00Z. */
status time_parse(const char *text, int64_t *seconds, error *err);

/* Reads a whole number with a unit: 30s, 10m, 2h or 90d. */
status duration_parse(const char *text, int64_t *seconds, error *err);
