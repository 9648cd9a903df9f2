#include "policy/word_list.h"

#include <sys/mman.h>

__asm__(".pushsection .rodata.packed_words, \"a\"\n"
        "packed_words: .incbin \"" PACKED_WORDS "\"\n"
        "packed_words_end: .byte 0\n"
        ".balign 4\n"
        "packed_words_size: .long packed_words_end - packed_words\n"
        ".popsection");
extern const uint8_t packed_words[] __attribute__((visibility("hidden")));
extern const uint32_t packed_words_size __attribute__((visibility("hidden")));

/* Extends *matched, the letters that agree so far, over the stored letters at `at`. Returns whether
 * the stored word sorts before the wanted one. Nothing is copied, so nothing needs wiping. */
static bool sorts_before(size_t at, span wanted, size_t *matched)
{
    for (; *matched < wanted.size; at++, ++*matched)
        if (packed_words[at] != wanted.data[*matched])
            return packed_words[at] < wanted.data[*matched];
    return false;
}

static size_t group_start(size_t group)
{
    size_t start = 0;
    for (size_t i = 0; i < GROUP_START_WIDTH; i++)
        start = start << 8 | packed_words[group * GROUP_START_WIDTH + i];
    return start;
}

/* The last word that is stored whole and sorts before the wanted one, or else the one at `low`. */
static size_t whole_word_before(span wanted, size_t low, size_t high)
{
    while (wanted.size > SHORTEST_WORD && high - low > 1) {
        size_t middle = low + (high - low) / 2, matched = 0;
        size_t whole = middle + strlen((const char *)&packed_words[middle]);
        if (whole < high && sorts_before(whole + 1, wanted, &matched))
            low = whole;
        else
            high = middle;
    }
    return low;
}

word_presence word_list_find(span letters)
{
    size_t matched = 0;
    if (letters.size < SHORTEST_WORD)
        return WORD_BEGUN;
    size_t group = word_group(letters.data), end = group_start(group + 1);
    for (size_t at = whole_word_before(letters, group_start(group), end); at < end; at++) {
        size_t shared = packed_words[at];
        /* A letter; or a word that keeps the letter which put the one before too early. */
        if (shared > matched)
            continue;
        matched = shared;
        if (sorts_before(at + 1, letters, &matched))
            continue;
        if (matched < letters.size)
            break;
        return packed_words[at + 1 + matched - shared] < 'a' ? WORD_FOUND : WORD_BEGUN;
    }
    return WORD_ABSENT;
}

void word_list_rest(void)
{
    size_t page = (size_t)getpagesize();
    size_t skipped = page - (uintptr_t)packed_words % page;
    if (packed_words_size > skipped)
        madvise((void *)&packed_words[skipped], (packed_words_size - skipped) / page * page,
                MADV_DONTNEED);
}
