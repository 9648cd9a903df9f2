#include "policy/words.h"

#include "policy/spelling.h"
#include "policy/word_list.h"

typedef struct {
    span plain;
    bool backwards;
    size_t start; /* counted in the direction of reading */
    uint8_t letters[LONGEST_WORD];
    piece best;
} search;

static size_t count_letters(span plain, size_t start, size_t size)
{
    size_t letters = 0;
    for (size_t i = start; i < start + size; i++)
        letters += spelling_is_letter(plain.data[i]) || plain.data[i] >= 0x80;
    return letters;
}

/* Random characters would spell words too often if more disguise were allowed, or if three letters
 * could have any, or capitals anywhere. */
static bool is_legible(span plain, piece word)
{
    size_t letters = count_letters(plain, word.start, word.size);
    if (letters != SHORTEST_WORD)
        return letters > SHORTEST_WORD && 2 * letters >= word.size;
    const uint8_t *text = &plain.data[word.start];
    return word.size == letters && text[1] >= 'a' && text[2] >= 'a';
}

bool word_stands_alone(span plain, piece word)
{
    return is_legible(plain, word) && 4 * word.size >= plain.size &&
           count_letters(plain, word.start, word.size) == count_letters(plain, 0, plain.size);
}

static size_t merit(span plain, piece word)
{
    return word.size + (word_stands_alone(plain, word) ? LONGEST_WORD : 0);
}

static void consider(search *s, size_t size)
{
    piece word = {s->backwards ? s->plain.size - s->start - size : s->start, size, RULE_WORD};
    if (is_legible(s->plain, word) && merit(s->plain, word) > merit(s->plain, s->best))
        s->best = word;
}

/* Tries each reading of the next byte, for as long as some word starts that way. */
static void extend(search *s, size_t size)
{
    size_t at = s->start + size;
    if (at == s->plain.size || size == LONGEST_WORD)
        return;
    uint8_t byte = s->plain.data[s->backwards ? s->plain.size - 1 - at : at];
    const char itself[] = {(char)spelling_lower(byte), 0};
    const char *readings = spelling_is_letter(byte) ? itself : spelling_disguises(byte);
    for (; *readings; readings++) {
        s->letters[size] = (uint8_t)*readings;
        word_presence presence = word_list_find((span){s->letters, size + 1});
        if (presence == WORD_FOUND)
            consider(s, size + 1);
        if (presence != WORD_ABSENT)
            extend(s, size + 1);
    }
}

piece words_find(span plain)
{
    search s = {.plain = plain};
    for (int direction = 0; direction < 2; direction++, s.backwards = true)
        for (s.start = 0; s.start < plain.size; s.start++)
            extend(&s, 0);
    return s.best;
}
