/* Accepted findings: the saved output of `scan --json`. Each entry excuses one finding with its
 * path, rule and key, on any line. Nothing that it is matched on derives from a value. */
#pragma once

#include "base/record.h"

typedef struct baseline baseline;

status baseline_parse(span text, baseline **made, error *err);
status baseline_load(const char *path, baseline **made, error *err);
void baseline_free(baseline *b);
DEFINE_AUTO(baseline, baseline_free)

/* Uses up an entry for a row (see source.h). Offer all of a file's rows with `same_line` first, so
 * that when one is too many, it is the new one that is reported. */
bool baseline_excuses(baseline *b, const char *path, record row, bool same_line);
