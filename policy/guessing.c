#include "policy/guessing.h"

#include "base/bounds.h"
#include "policy/listed.h"
#include "policy/spelling.h"
#include "policy/traces.h"
#include "policy/words.h"

#include <math.h>

enum {
    LISTED_WORD_BITS = 16,   /* the lists have no ranks: this is a word of middling frequency */
    SHORTEST_INNER_WORD = 6, /* among other letters, shorter words turn up by chance */
    USED_STACK = 32 * 1024,
};

#define SHARE_OF_BITS 0.75
#define SHARE_OF_LOWEST_BITS 0.6 /* just enough to refuse every date of eight digits */

/* Length and categories have their own rules, fallbacks and waivers, and eight random digits must
 * pass here. So no more is asked than a share of what random characters of the same kinds cost. */
static double bits_needed(const policy *p, span plain, double share)
{
    return fmin((double)p->min_guess_bits, share * (double)plain.size * estimate_price(plain));
}

static broken_rules rules_of(piece part)
{
    return RULE_BIT(part.pattern) | (part.repeated ? RULE_BIT(RULE_REPETITION) : 0);
}

static broken_rules rules_of_all(const estimate *guess)
{
    broken_rules rules = 0;
    for (size_t i = 0; i < guess->count; i++)
        rules |= rules_of(guess->pieces[i]);
    return rules;
}

/* 9.d, however strong the numbers and special characters are. */
static broken_rules judge_word(span plain, piece word)
{
    if (word.pattern != RULE_WORD || !word_stands_alone(plain, word))
        return 0;
    bool bare = spelling_is_letter(plain.data[0]) && spelling_is_letter(plain.data[plain.size - 1]);
    return bare ? rules_of(word) : RULE_BIT(RULE_AFFIXED_WORD);
}

/* A kind of pattern that fills most of the password. Words may: 9.e recommends them. */
static broken_rules judge_main_pattern(span plain, const estimate *guess)
{
    size_t filled[RULE_COUNT] = {0};
    for (size_t i = 0; i < guess->count; i++) {
        piece part = guess->pieces[i];
        filled[part.pattern] += part.size;
        if (part.pattern != RULE_WORD && 2 * filled[part.pattern] > plain.size)
            return rules_of(part);
    }
    return 0;
}

/* zxcvbn sees repetition only from three characters on, and so misses 55667788. */
static broken_rules judge_doubling(span plain)
{
    size_t doubled = 0;
    for (size_t i = 1; i < plain.size; i++)
        doubled += spelling_lower(plain.data[i]) == spelling_lower(plain.data[i - 1]);
    return 2 * doubled >= plain.size ? RULE_BIT(RULE_REPETITION) : 0;
}

/* zxcvbn knows English alone. So a word of the lists is cut out, and it estimates the rest. */
static status judge_around_word(span plain, piece word, double needed, broken_rules *broken,
                                error *err)
{
    SECRET(rest);
    for (size_t i = 0; i < plain.size; i++) {
        if (i + word.size <= plain.size &&
            strncasecmp((const char *)&plain.data[i], (const char *)&plain.data[word.start],
                        word.size) == 0)
            i += word.size - 1;
        else
            buffer_add_byte(&rest, plain.data[i]);
    }
    TRY(buffer_check(&rest, err));

    estimate guess;
    TRY(estimate_guessing(buffer_span(&rest), estimate_price(plain), &guess, err));
    if (LISTED_WORD_BITS + guess.bits < needed)
        *broken |= RULE_BIT(RULE_WORD) | rules_of_all(&guess);
    return STATUS_OK;
}

static status judge_patterns(const policy *p, span plain, broken_rules *broken, error *err)
{
    estimate guess;
    TRY(estimate_guessing(plain, estimate_price(plain), &guess, err));
    double needed = bits_needed(p, plain, SHARE_OF_BITS);
    if (guess.bits < needed || guess.lowest_bits < bits_needed(p, plain, SHARE_OF_LOWEST_BITS))
        *broken |= guess.count ? rules_of_all(&guess) : RULE_BIT(RULE_COMMON);
    *broken |= judge_main_pattern(plain, &guess) | judge_doubling(plain);
    for (size_t i = 0; i < guess.count; i++)
        *broken |= judge_word(plain, guess.pieces[i]);

    piece word = words_find(plain);
    *broken |= judge_word(plain, word);
    return word.size >= SHORTEST_INNER_WORD ? judge_around_word(plain, word, needed, broken, err)
                                            : STATUS_OK;
}

static __attribute__((noinline)) status judge(const policy *p, const password_setting *setting,
                                              span password, broken_rules *broken, error *err)
{
    SECRET(spelled);
    spelling_add(&spelled, password, LIMIT_PIN);
    TRY(buffer_check(&spelled, err));
    if (spelled.size == 0)
        return STATUS_OK;
    TRY(listed_judge(setting, buffer_span(&spelled), broken, err));
    if (spelled.size > ESTIMATED_LENGTH)
        buffer_truncate(&spelled, ESTIMATED_LENGTH);
    return judge_patterns(p, buffer_span(&spelled), broken, err);
}

/* The searches, and zxcvbn's, leave letters of the password in their dead frames. */
static __attribute__((noinline)) void wipe_stack(void)
{
    uint8_t frames[USED_STACK];
    explicit_bzero(frames, sizeof frames);
}

status guessing_judge(const policy *p, const password_setting *setting, span password,
                      broken_rules *broken, error *err)
{
    traces_begin();
    status result = judge(p, setting, password, broken, err);
    traces_wipe();
    wipe_stack();
    return result;
}
