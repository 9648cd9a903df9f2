/* What it costs to guess a password, and of which pieces it is made. The only user of zxcvbn-c. */
#pragma once

#include "policy/policy.h"

/* The time that zxcvbn takes grows faster than the square of the length. */
enum { ESTIMATED_LENGTH = 64 };

typedef struct {
    size_t start;
    size_t size;
    rule_number pattern;
    bool repeated;
} piece;

typedef struct {
    double bits;
    size_t count;
    piece pieces[ESTIMATED_LENGTH]; /* only those that follow a pattern */
} estimate;

/* Of the first ESTIMATED_LENGTH bytes of a plain spelling (spelling.h). */
status estimate_guessing(span plain, estimate *result, error *err);
