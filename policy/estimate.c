#include "policy/estimate.h"

#include "policy/spelling.h"

#include <malloc.h>
#include <string.h>
#include <sys/param.h>
#include <zxcvbn.h>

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
    if (follows(text, "01234567890 abcdefghijklmnopqrstuvwxyz"))
        return RULE_SEQUENCE;
    if (follows(text, "qwertyuiop asdfghjkl; zxcvbnm,./ azertzu yx 1qaz 2wsx 3edc 4rfv 1q2w3e4r5t"))
        return RULE_KEYBOARD;
    size_t letters = 0;
    for (size_t i = 0; i < text.size; i++)
        letters += spelling_is_letter(text.data[i]);
    return 2 * letters >= text.size ? RULE_WORD : RULE_COMMON;
}

static void add_piece(estimate *result, span plain, const ZxcMatch_t *match)
{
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
}

/* zxcvbn frees its matches unwiped, and a match's position and rank give away a word. M_PERTURB has
 * glibc overwrite what is freed, except for the few blocks that go to its cache: those are these.
 */
static void wipe_cached_matches(void)
{
    void *blocks[16];
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        if ((blocks[i] = malloc(sizeof(ZxcMatch_t))))
            explicit_bzero(blocks[i], sizeof(ZxcMatch_t));
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
}

status estimate_guessing(span plain, estimate *result, error *err)
{
    *result = (estimate){0};
    if (plain.size == 0)
        return STATUS_OK;
    SECRET(text);
    buffer_add(&text, (span){plain.data, MIN(plain.size, (size_t)ESTIMATED_LENGTH)});
    TRY(buffer_check(&text, err));

    ZxcMatch_t *matches = NULL;
    mallopt(M_PERTURB, 0xff);
    result->bits = ZxcvbnMatch(buffer_text(&text), NULL, &matches);
    for (const ZxcMatch_t *match = matches; match; match = match->Next)
        add_piece(result, buffer_span(&text), match);
    ZxcvbnFreeInfo(matches);
    mallopt(M_PERTURB, 0);
    wipe_cached_matches();
    return STATUS_OK;
}
