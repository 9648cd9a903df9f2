/* The answer of the first of two custodians, which waits for the second in locked memory. Alone it
 * opens nothing. It is never stored, so a restart forgets it. */
#pragma once

#include "core/accounts/login.h"

#define HALF_KEY_LIFE (15 * MINUTE)

typedef struct {
    int64_t slot; /* 0 if this one is free */
    size_t place; /* among the slot's custodians */
    int64_t given;
    login_proof proof;
    uint8_t answer[66]; /* the longest is a coordinate of P-521 */
    size_t answer_size;
} half_key;

status half_key_keep(const vault *v, int64_t slot, size_t place, span answer,
                     const login_proof *proof, error *err);
const half_key *half_key_find(const vault *v, int64_t slot, size_t place); /* or NULL */
span half_key_answer(const half_key *half);
void half_keys_forget(void);
