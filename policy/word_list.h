/* The words and names of several languages, packed at build time by pack_words_main.c.
 *
 * Words are lower-case letters, sorted. Each is stored as one byte, the number of letters that it
 * shares with the word before, and then its other letters. Every so often a word shares none, and
 * a binary search lands on those. */
#pragma once

#include "base/buffer.h"

enum { SHORTEST_WORD = 3, LONGEST_WORD = 40 };

typedef enum { WORD_ABSENT, WORD_BEGUN, WORD_FOUND } word_presence;

/* WORD_BEGUN if the letters are no word but some word starts with them. */
word_presence word_list_find(span letters);

/* Gives back the pages that searches brought in, so that the list costs no memory at rest. */
void word_list_rest(void);
