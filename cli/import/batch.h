/* The values of one import, whatever they were read from, and what is wrong with them. */
#pragma once

#include "base/bounds.h"
#include "base/record.h"

typedef enum {
    STANDING_NEW,
    STANDING_SEALED,  /* the vault already holds this value */
    STANDING_ROTATED, /* it did, and the value has been replaced since */
} standing;

typedef struct {
    char name[LIMIT_NAME + 1];
    bool is_key;
    bool is_needed;   /* by a job, unlike a password that stands only in comments */
    const char *path; /* borrowed */
    int64_t line;
    size_t key_at;  /* see item_key() */
    size_t ordinal; /* from 1, among the items with this path and key; set by batch_number_keys() */
    size_t value_at;
    size_t value_size;
    size_t fields_at, fields_size; /* see item_fields() */
    /* Set by batch_link_equals(): */
    size_t first_equal; /* the first item with this value, perhaps this one */
    size_t equals;      /* on that first item: how many have the value */
    size_t next_equal;  /* see item_next_equal() */
    /* Set by batch_identify(): */
    bool is_known;   /* it was imported before */
    bool is_placed;  /* and the service has its place */
    bool is_legacy;  /* by release 1, and is known by its name alone */
    size_t was_at;   /* another value's secret that has its place; these are for batch_text() */
    size_t equal_at; /* an earlier import with its value */
    size_t equal_file_at; /* and a file of that, if known */
    /* Changed by sharing_plan(): */
    size_t wanted_at; /* the name as it was read */
    size_t shares;    /* its leader: the item that stands for its secret, perhaps this one */
    size_t followers; /* of a leader */
    /* The service's answer: */
    standing standing;
    bool is_approved;
    char clauses[80]; /* that the value breaks */
} item;

#define NO_LEADER ((size_t)-1)

/* Declare with BATCH(). */
typedef struct {
    buffer items;
    buffer values;
    buffer texts;
    buffer fields;
    buffer problems; /* the first few, a line each */
    size_t problem_count;
    buffer notes;       /* lines that stop nothing */
    const char *path;   /* of the file that is being read */
    const char *prefix; /* of every name */
    uint32_t dialects;  /* that --dialect names, or 0 */
    bool has_overflowed;
    bool is_legacy; /* that file is in a code page that can only be guessed */
} batch;

#define BATCH(name) AUTO(batch_free) batch name = {.values.locked = true, .path = "", .prefix = ""}
void batch_free(batch *b);

size_t batch_count(const batch *b);
item *batch_at(const batch *b, size_t index);
span item_value(const batch *b, const item *one);
record item_fields(const batch *b, const item *one);

bool batch_has_several_files(const batch *b);

/* Texts that items refer to. An empty or NULL one is at 0. */
size_t batch_keep(batch *b, const char *text);
const char *batch_text(const batch *b, size_t at);

/* Where in its file the value stands, such as section/key. It outlasts edits of other lines. */
const char *item_key(const batch *b, const item *one);
void item_set_key(batch *b, item *one, span key); /* at first it is the name, without the prefix */
status batch_number_keys(batch *b, error *err);

/* Adds an item, or a problem if its name or value is unusable, or a note if its value is empty. */
void batch_add(batch *b, int64_t line, span name, span value, bool is_key);

/* Neither may be given a value, nor text that could be a misplaced one. */
void batch_problem(batch *b, int64_t line, const char *format, ...) PRINTF_LIKE(3);
void batch_note(batch *b, int64_t line, const char *format, ...) PRINTF_LIKE(3);

/* Adds the problem that there are more values than one import takes. Then, and after as many
 * other problems, the batch is full: it takes no more, and a reader should stop. */
void batch_overflow(batch *b, int64_t line);
bool batch_is_full(const batch *b);

/* For a reader that would parse all before it adds anything, and so first makes a rough count. */
#define SURELY_TOO_MANY (2 * LIMIT_IMPORT)

/* Says the problems and fails, if there are any. */
status batch_verdict(const batch *b, error *err);

status batch_link_equals(batch *b, error *err);
const item *item_next_equal(const batch *b, const item *one); /* or NULL */

/* Gives each item the name and standing of its leader. */
void batch_follow_leaders(batch *b);

/* What to do about a name that is used twice. */
status batch_refuse_repeats(batch *b, error *err);
status batch_number_repeats(batch *b, error *err); /* among the new leaders: -2, -3, ... */

/* Appends text with `filler` for each run of characters that are not letters, digits or `kept`. */
void name_add_cleaned(buffer *name, span text, const char *kept, char filler);
