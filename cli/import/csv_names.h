/* Names for the entries of a password manager, whose titles are free text and need not differ.
 * A name comes from its own row, never from the row's place, its password or its notes.
 * Stored secrets are found again by these names, so the way that they are made must not change. */
#pragma once

#include "import/batch.h"

typedef enum {
    PART_GROUP,
    PART_COLLECTIONS,
    PART_TITLE,
    PART_USER,
    PART_URL,
    PART_CREATED, /* ISO 8601 */
    PART_VALUE,
    PART_HOST, /* these are only fields, and no part of a name */
    PART_PORT,
    PART_DATABASE,
    PART_LOGIN,
    PART_COUNT
} entry_part;

/* How much of an entry its name tells. Entries whose names are equal go on to the next. */
typedef enum { BY_TITLE, BY_USER, BY_MARK, BY_NUMBER } detail;

typedef struct {
    buffer list;
    buffer text; /* of all their parts */
} entries;

#define ENTRIES(name) AUTO(entries_free) entries name = {.text.locked = true}
void entries_free(entries *all);

void entries_add(entries *all, int64_t line, const span parts[PART_COUNT], detail least,
                 bool is_key);

size_t entries_count(const entries *all);

/* Names them, and adds them to the batch in the order in which they came. */
void entries_finish(entries *all, batch *b);
