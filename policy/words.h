/* Finds the words of word_list.h in a password, also backwards and with letters in disguise. */
#pragma once

#include "policy/estimate.h"

/* Whether the piece is mostly letters, and the password has no letter outside it: 9.d. */
bool word_stands_alone(span plain, piece word);

/* A word that stands alone if there is one, else the longest; its size is 0 if there is none. */
piece words_find(span plain);
