/* The ways in which findings are written to stdout: text, JSON Lines and SARIF 2.1.0. */
#pragma once

#include "base/record.h"

/* Each appends to `out`. A row is described in source.h. */
typedef struct {
    const char *name;
    void (*begin)(buffer *out);
    void (*finding)(buffer *out, const char *path, record row);
    const char *separator;                       /* between findings */
    void (*end)(buffer *out, record unreadable); /* a list of {path, cause} */
} scan_format;

bool row_is_low(record row);

const scan_format *scan_format_named(const char *name); /* or NULL */
