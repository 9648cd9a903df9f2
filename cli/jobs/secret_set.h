/* The secrets that one command needs: each name once, however often it is used, and then its
 * value. All are fetched in one request. */
#pragma once

#include "base/bounds.h"
#include "client/fetch.h"
#include "wire/field_set.h"

enum { SECRET_SET_SLOTS = 2048 };

typedef struct {
    size_t count;
    char *names[LIMIT_NAMES_AT_ONCE];
    span values[LIMIT_NAMES_AT_ONCE]; /* borrowed */
    uint16_t slots[SECRET_SET_SLOTS]; /* a hash table of 1 + index */
} secret_set;

#define SECRET_SET(name) AUTO(secret_set_free) secret_set name = {0}

void secret_set_free(secret_set *set);

/* Checks the name, adds it if it is new, and gives its place in names and values. */
status secret_set_add(secret_set *set, span name, size_t *index, error *err);

fetch secret_set_fetch(const secret_set *set, fetch_subject subject);

/* Borrows the values from the reply to that fetch. */
void secret_set_fill(secret_set *set, record reply);
