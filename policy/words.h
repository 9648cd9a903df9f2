/* Finds the words of word_list.h in a password, also backwards and with letters in disguise. */
#pragma once

#include "policy/estimate.h"

/* Whether the word has all the letters of the password, and a quarter or more of its length. */
bool word_stands_alone(span plain, piece word);

/* A word that stands alone if there is one, else the longest; its size is 0 if there is none. */
piece words_find(span plain);
