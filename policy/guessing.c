#include "policy/guessing.h"

#include "base/bounds.h"
#include "policy/listed.h"
#include "policy/spelling.h"
#include "policy/words.h"

#include <math.h>
#include <string.h>

enum {
    LISTED_WORD_BITS = 16,    /* the lists have no ranks: this is a word of middling frequency */
    SHORTEST_INNER_WORD = 6,  /* among other letters, shorter words turn up by chance */
    SHORTEST_MAIN_PIECE = 6,  /* and so do shorter patterns */
    SHORTEST_MAIN_NUMBER = 8, /* one in five numbers of eight digits holds a date of six */
    USED_STACK = 32 * 1024,
};

/* What as many random characters of the same kinds would cost. */
static double bits_without_pattern(span plain)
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
    return (double)plain.size * log2(choices);
}

/* Length and categories have their own rules, fallbacks and waivers. Eight random digits must pass
 * here, so a password is only refused if patterns took a quarter of its strength. */
static double bits_needed(const policy *p, span plain)
{
    return fmin((double)p->min_guess_bits, 0.75 * bits_without_pattern(plain));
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

static bool is_number(span plain, piece part)
{
    for (size_t i = 0; i < part.size; i++)
        if (spelling_is_letter(plain.data[part.start + i]))
            return false;
    return true;
}

/* What one piece makes of the password, however strong the other characters are. */
static broken_rules judge_piece(span plain, piece part)
{
    if (part.pattern == RULE_WORD) {
        if (!word_stands_alone(plain, part))
            return 0;
        bool bare =
            spelling_is_letter(plain.data[0]) && spelling_is_letter(plain.data[plain.size - 1]);
        return bare ? rules_of(part) : RULE_BIT(RULE_AFFIXED_WORD);
    }
    size_t shortest = is_number(plain, part) ? SHORTEST_MAIN_NUMBER : SHORTEST_MAIN_PIECE;
    return part.size >= shortest && 2 * part.size > plain.size ? rules_of(part) : 0;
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
    TRY(estimate_guessing(buffer_span(&rest), &guess, err));
    if (LISTED_WORD_BITS + guess.bits < needed)
        *broken |= RULE_BIT(RULE_WORD) | rules_of_all(&guess);
    return STATUS_OK;
}

static status judge_patterns(const policy *p, span plain, broken_rules *broken, error *err)
{
    estimate guess;
    TRY(estimate_guessing(plain, &guess, err));
    double needed = bits_needed(p, plain);
    if (guess.bits < needed)
        *broken |= rules_of_all(&guess);
    for (size_t i = 0; i < guess.count; i++)
        *broken |= judge_piece(plain, guess.pieces[i]);

    piece word = words_find(plain);
    if (word.size > 0)
        *broken |= judge_piece(plain, word);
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
    status result = judge(p, setting, password, broken, err);
    wipe_stack();
    return result;
}
