/* Regular expressions over bytes: the only user of PCRE2. Callers bound what they match against,
 * which keeps a whole scan linear in its input. */
#pragma once

#include "base/buffer.h"

/* Compiled once, then shared by all threads. Case is ignored unless the source says (?-i). */
typedef struct pattern pattern;
status pattern_compile(const char *source, bool anchored, pattern **made, error *err);
void pattern_free(pattern *p);

/* A quick test: false if no subject that starts with this byte matches. */
bool pattern_may_start(const pattern *p, uint8_t byte);

/* One thread's working memory, and the result of its last match. */
typedef struct {
    void *data;
    span whole;
    span group;  /* the first capture; its data is NULL if there is none */
    bool failed; /* PCRE2 gave up on some match: sticks, so that no miss passes for clean */
} matcher;

status matcher_open(matcher *m, error *err);
void matcher_close(matcher *m);
bool pattern_matches(const pattern *p, span subject, matcher *m);

/* The same for a subject that is cut off from the start of its line, so that ^ cannot match. */
bool pattern_matches_cut(const pattern *p, span subject, matcher *m);
