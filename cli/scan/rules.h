/* How each syntax holds a password, as data. The options of programs are in programs.c. */
#pragma once

#include "scan/literal.h"
#include "scan/value.h"

/* What a finding is reported as. The names are public: baselines and SARIF hold them. */
typedef enum {
    RULE_ASSIGNMENT,
    RULE_CALL,
    RULE_COMMAND_LINE,
    RULE_CONNECTION_STRING,
    RULE_URL,
    RULE_XML,
    RULE_SQL,
    RULE_JCL,
    RULE_NETRC,
    RULE_PGPASS,
    FAMILY_COUNT,
} rule_family;

typedef struct {
    const char *name;
    const char *description;
} rule_label;

extern const rule_label rule_labels[FAMILY_COUNT];

/* When a finding is marked as unsure. */
typedef enum {
    DOUBT_NONE,
    DOUBT_IN_STRINGS, /* of a shell script: a second program takes the string apart */
    DOUBT_ALWAYS,
} doubt;

typedef struct {
    rule_family family;
    unsigned where; /* the syntaxes of the place where the value stands */
    /* A list of words (see words.h) that wake the rule. NULL stands for any name of a password,
     * and "" for the start of each line. */
    const char *keywords;
    /* Matches from the end of that name, or the start of that keyword, up to the value. */
    const char *lead;
    const char *before; /* optional: must match the line before the name or keyword */
    /* A capture in either pattern is the value's source, when a literal alone would run further. */
    quoting bare;
    demand least;
    const char *above; /* optional: must match the last few lines, up to the start of `lead` */
    doubt doubt;
} rule;

/* At each keyword, the first rule that finds a password wins. */
extern const rule rules[];
extern const size_t rule_count;
