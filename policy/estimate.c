#include "policy/estimate.h"

#include "policy/spelling.h"

#include <math.h>
#include <sys/param.h>
#include <zxcvbn.h>

static const char sequences[] = "01234567890 abcdefghijklmnopqrstuvwxyz a1b2c3d4e5";
static const char key_runs[] = "1234567890 qwertyuiop asdfghjkl; zxcvbnm,./ azertzu yx "
                               "1qaz 2wsx 3edc 4rfv 1q2w3e4r5t q1w2e3r4t5";

double estimate_price(span plain)
{
    enum { LOWER, UPPER, DIGIT, OTHER, KINDS };
    static const double choices_of[KINDS] = {26, 26, 10, 33};
    bool used[KINDS] = {0};
    for (size_t i = 0; i < plain.size; i++) {
        uint8_t byte = plain.data[i];
        if (spelling_is_letter(byte))
            used[byte == spelling_lower(byte) ? LOWER : UPPER] = true;
        else
            used[spelling_is_digit(byte) ? DIGIT : OTHER] = true;
    }
    double choices = 0;
    for (size_t kind = 0; kind < KINDS; kind++)
        choices += used[kind] ? choices_of[kind] : 0;
    return log2(choices);
}

static bool is_repetition(span text)
{
    for (size_t period = 1; period <= text.size / 2; period++)
        if (memcmp(text.data, text.data + period, text.size - period) == 0)
            return true;
    return false;
}

/* Whether three in four of its steps go to a neighbour in `lines`, either way. */
static bool follows(span text, const char *lines)
{
    size_t steps = 0;
    for (size_t i = 1; i < text.size; i++) {
        char from = (char)spelling_lower(text.data[i - 1]), to = (char)spelling_lower(text.data[i]);
        steps += strstr(lines, (char[]){from, to, 0}) || strstr(lines, (char[]){to, from, 0});
    }
    return text.size >= 3 && 4 * steps >= 3 * (text.size - 1);
}

/* zxcvbn's dictionary has leaked passwords among its words, and a refusal should not call 12345678
 * a word. This chooses the name of the rule, and has no part in the estimate. */
static rule_number pattern_of_entry(span text)
{
    if (is_repetition(text))
        return RULE_REPETITION;
    if (follows(text, sequences))
        return RULE_SEQUENCE;
    if (follows(text, key_runs))
        return RULE_KEYBOARD;
    size_t letters = 0;
    for (size_t i = 0; i < text.size; i++)
        letters += spelling_is_letter(text.data[i]);
    return 2 * letters >= text.size ? RULE_WORD : RULE_COMMON;
}

static void add_piece(estimate *result, span plain, double price, const ZxcMatch_t *match)
{
    if (match->Entrpy > (match->Length - 2) * price)
        return;
    piece found = {(size_t)match->Begin, (size_t)match->Length,
                   .repeated = match->Type & MULTIPLE_MATCH};
    span text = {plain.data + found.start, found.size};
    switch (match->Type & ~(unsigned)MULTIPLE_MATCH) {
    case DICTIONARY_MATCH:
    case DICT_LEET_MATCH:
        found.pattern = pattern_of_entry(text);
        break;
    case SEQUENCE_MATCH:
        found.pattern = RULE_SEQUENCE;
        break;
    case SPATIAL_MATCH:
        found.pattern = RULE_KEYBOARD;
        break;
    case DATE_MATCH:
    case YEAR_MATCH:
        /* At the end of a password, zxcvbn takes any one or three digits for a year. */
        if (text.size % 2 == 1 && strspn((const char *)text.data, "0123456789") >= text.size)
            return;
        found.pattern = RULE_DATE;
        break;
    case REPEATS_MATCH:
        found.pattern = RULE_REPETITION;
        break;
    default:
        if (!found.repeated)
            return;
        found.pattern = RULE_REPETITION;
    }
    result->pieces[result->count++] = found;
    result->bits -= match->Length * price - match->MltEnpy;
}

status estimate_guessing(span plain, double price, estimate *result, error *err)
{
    *result = (estimate){0};
    if (plain.size == 0)
        return STATUS_OK;
    SECRET(text);
    buffer_add(&text, (span){plain.data, MIN(plain.size, (size_t)ESTIMATED_LENGTH)});
    TRY(buffer_check(&text, err));

    ZxcMatch_t *matches = NULL;
    result->bits = (double)text.size * price;
    result->lowest_bits = ZxcvbnMatch(buffer_text(&text), NULL, &matches);
    for (const ZxcMatch_t *match = matches; match; match = match->Next)
        add_piece(result, buffer_span(&text), price, match);
    ZxcvbnFreeInfo(matches);
    return STATUS_OK;
}
