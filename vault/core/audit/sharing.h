/* Finds secrets that have one password, 8.g(2).
 *
 * Whoever can store a guess and then read this finding can test guesses at any value. An admin can
 * make an owner and an ISM alone, so a role does not settle that. Most readers are therefore told
 * only of pairs that no one person can have made with a guess: both values were stored by the same
 * person, or an officer has approved a job for each since it was stored. For those readers no other
 * pair is even compared, so the time taken tells nothing either. */
#pragma once

#include "core/secrets/secrets.h"

typedef struct sharing sharing;

/* Only an officer who is no owner may see every pair, and only in an answer that is not kept. */
bool sharing_may_see_all(const call *c);

status sharing_new(vault *v, bool sees_all, sharing **made, error *err);
void sharing_free(void *s);

/* Takes each secret once. *words is empty unless one that was taken before has its password. */
status sharing_take(sharing *s, vault *v, const secret *next, phrase *words, error *err);
