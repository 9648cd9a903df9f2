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

/* zxcvbn finds fragments of words and dates in any random text. So a piece counts only if it saves
 * a guesser as much as two whole characters. */
typedef struct {
    double bits;        /* with the pieces that count, and all other characters at full price */
    double lowest_bits; /* zxcvbn's own figure */
    size_t count;
    piece pieces[ESTIMATED_LENGTH];
} estimate;

/* The full price of a character, in bits, among the kinds that a plain spelling uses. */
double estimate_price(span plain);

/* Of the first ESTIMATED_LENGTH bytes of a plain spelling (spelling.h). See also traces.h. */
status estimate_guessing(span plain, double price, estimate *result, error *err);
