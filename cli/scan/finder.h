/* Finds the passwords in a span of text. Reads no file and prints nothing. */
#pragma once

#include "scan/rules.h"

/* No rule looks further than this from its keyword, so a long text can be searched in pieces that
 * overlap by as much, and the time is linear in its size. */
enum { FINDER_REACH = 4096 };

#define ALLOW_MARKER "bursar:allow"

typedef struct {
    rule_family family;
    span key;     /* the name or keyword that led to it, inside the text */
    size_t start; /* of its source, quotes included */
    size_t end;
    wrapping inner;
    wrapping outer;
    bool unsure; /* programs differ on what the source means */
    bool commented;
    bool allowed; /* by the inline marker */
    confidence confidence;
    size_t value_at;
    size_t value_size;
} finding;

/* In the order of the text, none overlapping. Declare with FINDINGS(). */
typedef struct {
    buffer items;
    buffer values;
} findings;

#define FINDINGS(name) AUTO(findings_free) findings name = {.values.locked = true}
void findings_free(findings *found);
size_t findings_count(const findings *found);
const finding *findings_at(const findings *found, size_t index);
span finding_value(const findings *found, const finding *one);

/* The compiled rules, shared by all threads. */
typedef struct rulebook rulebook;
status rulebook_new(rulebook **made, error *err);
void rulebook_free(rulebook *book);
DEFINE_AUTO(rulebook, rulebook_free)

/* One thread's working memory. */
typedef struct finder finder;
status finder_new(const rulebook *book, finder **made, error *err);
void finder_free(finder *f);
DEFINE_AUTO(finder, finder_free)

/* Replaces *found with the passwords whose keywords start in text[from, to). The text is UTF-8 or
 * any code page that extends ASCII. */
status finder_search(finder *f, span text, syntax kind, size_t from, size_t to, findings *found,
                     error *err);
