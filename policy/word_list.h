/* The words and names of several languages, packed at build time by pack_words_main.c.
 *
 * Words are lower-case letters, sorted. Each is stored as one byte, the number of letters that it
 * shares with the word before, and then its other letters. Every so often a word shares none, and
 * a binary search lands on those.
 *
 * The words with the same first three letters are a group, whose first word shares none. Before the
 * words stands a table of where each group starts, and where the last ends. */
#pragma once

#include "base/buffer.h"

enum { SHORTEST_WORD = 3, LONGEST_WORD = 40 };

enum { WORD_GROUPS = 26 * 26 * 26, GROUP_START_WIDTH = 4 };

static inline size_t word_group(const uint8_t letters[SHORTEST_WORD])
{
    return (size_t)(((letters[0] - 'a') * 26 + letters[1] - 'a') * 26 + letters[2] - 'a');
}

typedef enum { WORD_ABSENT, WORD_BEGUN, WORD_FOUND } word_presence;

/* Of lower-case letters. WORD_BEGUN if they are no word but some word starts with them, as is taken
 * to be so for fewer than three. */
word_presence word_list_find(span letters);

/* Gives back the pages that searches brought in, so that the list costs no memory at rest. */
void word_list_rest(void);
