/* What the service knows of a table without asking the disk: its keys in order, and the tag that
 * each row must have. Private to this folder. */
#pragma once

#include "crypto/symmetric.h"

/* The start of a body's hash. Its size differs from a tag's, so no digest takes one for the other.
 */
typedef struct {
    uint8_t bytes[20];
} row_print;

typedef struct {
    uint8_t tag[SEAL_TAG_SIZE];
    uint32_t draft;     /* that wrote it, or 0: see row_is_hidden() */
    uint8_t generation; /* see rekey_state */
    bool checked;
    bool has_print; /* around a change of the root key: see tally.c */
    row_print print;
    char key[];
} index_entry;

typedef struct {
    index_entry **entries;
    size_t count;
    size_t capacity;
    size_t latest; /* where the latest search ended */
} row_index;

index_entry *index_entry_new(const char *key, span tag); /* release with free() */

size_t index_seek(row_index *index, const char *key); /* to the first key not below it */
index_entry *index_find(row_index *index, const char *key);

/* After this succeeds, one more key fits. Room is never given back, so undoing cannot fail. */
bool index_make_room(row_index *index);

/* Puts an entry, or none, under the key, and returns the one that was there. */
index_entry *index_swap(row_index *index, const char *key, index_entry *entry);

/* For entries that were appended in any order. False if two have the same key. */
bool index_sort(row_index *index);
void index_clear(row_index *index);
