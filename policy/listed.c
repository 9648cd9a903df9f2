#include "policy/listed.h"

#include "base/bounds.h"
#include "policy/spelling.h"

/* Anything shorter turns up by chance. */
enum { SHORTEST_LISTED = 3, SHORTEST_NAME_PART = 4 };

/* A longer entry is known by its start, so that a match's progress fits in 64 bits. */
enum { LONGEST_LISTED = 63 };

/* The second is printed with a small L, though its verse starts with "I". The examples of 9.c and
 * 9.d fall to the rules that they illustrate. */
static const char published_examples[] = "Ouamdw1p\nla#6wi#1?\nIa#6wi#1?\n";

static bool is_separator(uint8_t byte)
{
    return byte < 0x80 && !spelling_is_letter(byte) && !spelling_is_digit(byte);
}

static bool stands_for(uint8_t a, uint8_t b)
{
    a = spelling_lower(a);
    b = spelling_lower(b);
    return a == b || strchr(spelling_disguises(a), b) || strchr(spelling_disguises(b), a);
}

/* Bit N of `begun` says that the last bytes spell the word's first N letters. */
static bool contains_one_way(span plain, span word, bool backwards)
{
    uint64_t begun = 0;
    for (size_t i = 0; i < plain.size; i++) {
        uint8_t byte = plain.data[backwards ? plain.size - 1 - i : i];
        uint64_t next = is_separator(byte) ? begun : 0;
        for (uint64_t open = begun | 1; open; open &= open - 1) {
            int letters = __builtin_ctzll(open);
            if (stands_for(byte, word.data[letters]))
                next |= (uint64_t)2 << letters;
        }
        begun = next;
        if (begun >> word.size)
            return true;
    }
    return false;
}

/* `word` is working space, whose failure the caller checks. */
static bool contains(span plain, span entry, size_t shortest, buffer *word)
{
    buffer_truncate(word, 0);
    spelling_add(word, entry, LIMIT_NAME);
    size_t kept = 0;
    for (size_t i = 0; i < word->size && kept < LONGEST_LISTED; i++)
        if (!is_separator(word->data[i]))
            word->data[kept++] = word->data[i];
    span letters = {word->data, kept};
    return kept >= shortest &&
           (contains_one_way(plain, letters, false) || contains_one_way(plain, letters, true));
}

/* A list that was typed on one line, or saved by a spreadsheet, must not become one long word. */
static bool contains_an_entry(span plain, const char *list, buffer *word)
{
    static const char between[] = "\r\n\t,;";
    for (; list && *list; list += strspn(list, between)) {
        span entry = {(const uint8_t *)list, strcspn(list, between)};
        if (contains(plain, entry, SHORTEST_LISTED, word))
            return true;
        list += entry.size;
    }
    return false;
}

/* The whole name, or a run of letters in it: "payroll" for db/payroll2. */
static bool contains_name(span plain, span name, buffer *word)
{
    for (size_t start = 0, end = 0; end <= name.size; end++) {
        if (end < name.size && (spelling_is_letter(name.data[end]) || name.data[end] >= 0x80))
            continue;
        if (end > start &&
            contains(plain, (span){name.data + start, end - start}, SHORTEST_NAME_PART, word))
            return true;
        start = end + 1;
    }
    return contains(plain, name, SHORTEST_LISTED, word);
}

status listed_judge(const password_setting *setting, span plain, broken_rules *broken, error *err)
{
    BUFFER(word);
    if (contains_name(plain, span_of_text(setting->account), &word))
        *broken |= RULE_BIT(RULE_ACCOUNT_NAME);
    if (contains_an_entry(plain, setting->site_words, &word))
        *broken |= RULE_BIT(RULE_SITE_WORD);
    if (contains_an_entry(plain, published_examples, &word))
        *broken |= RULE_BIT(RULE_PUBLISHED_EXAMPLE);
    return buffer_check(&word, err);
}
