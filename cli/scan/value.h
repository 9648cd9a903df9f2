/* Judges a value: is it a password, or a variable, a placeholder, a label, a path or a setting? */
#pragma once

#include "scan/pattern.h"
#include "scan/syntax.h"

/* The less its surroundings prove, the more a value must show itself. */
typedef enum {
    DEMAND_ANY,   /* whatever is not plainly something else, a short phrase too */
    DEMAND_WORD,  /* one word that is neither everyday English nor an expression */
    DEMAND_KNOWN, /* a well-known weak password, or as below */
    DEMAND_MIXED, /* letters mixed with digits or symbols */
} demand;

typedef enum {
    CONFIDENCE_NONE, /* it is no password */
    CONFIDENCE_LOW,  /* a stock word or an example, which may yet be in use */
    CONFIDENCE_HIGH,
} confidence;

typedef struct {
    span value;
    span key; /* empty if the rule needs none */
    bool key_is_quoted;
    span nearby; /* the text round it */
    syntax kind; /* of the place where it stands */
    demand least;
} candidate;

typedef struct value_judge value_judge;
status value_judge_new(value_judge **made, error *err);
void value_judge_free(value_judge *judge);

confidence value_confidence(const value_judge *judge, const candidate *c, matcher *m);
