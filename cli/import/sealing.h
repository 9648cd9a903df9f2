/* Applies a staged import: seals its values, and files its requests and petitions. */
#pragma once

#include "import/batch.h"
#include "login/login.h"
#include "oversight/petition.h"

/* The words that name the files of some passwords. Declare with ORIGIN(). */
typedef struct {
    buffer words;
    const char *latest;
    size_t files;
} origin;

#define ORIGIN(name) AUTO(origin_free) origin name = {0}
void origin_free(origin *o);
void origin_add(origin *o, const char *path); /* a file's items stand together */
const char *origin_words(origin *o);          /* once, at the end */

/* An empty petition gives way to one that states what is true of every import. */
status batch_seal(const invocation *in, login *l, const batch *b, const petition *given,
                  error *err);
