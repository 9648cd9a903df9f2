/* The terms of a request: a struct, and the statement that an officer signs for it. One form says
 * how the struct is written and how it is read back. request_forms.h has that of each kind. */
#pragma once

#include "base/fields.h"

/* A form is a table of lines that ends with {0}. */
typedef struct term_line {
    const char *label;
    const char *pattern; /* each {} or {time} stands for the next part */
    struct_member parts[4];
    bool optional; /* is there only if its first part is set; a flag has no place in the pattern */
    /* Else the first part is a TERM_LIST, or without a size a struct, that has this form. */
    const struct term_line *inner;
    size_t item_size;
} term_line;

/* The first member of every kind's struct. It owns what was read, and what was made for it. */
typedef struct {
    const term_line *form; /* NULL for only these */
    int64_t id;
    const char *kind, *asked_by, *ticket;
    int64_t asked, until, first_until; /* the last is set once an officer has shortened it */
    const char *basis; /* optional, and in no text: a digest of state that the words stand for */
    bool is_bare;      /* no request: the text has the form's lines alone */
    struct terms_piece *memory;
    bool failed; /* sticks, as in a buffer */
} terms;

#define TERMS(kind, name) AUTO(terms_free) kind##_terms name = {.head.form = kind##_form}
void terms_free(void *any_kind);

status terms_write(const terms *t, buffer *statement, error *err);

/* Fails if a line is missing or does not fit its pattern. Skips lines that the form lacks. */
status terms_read(terms *t, span statement, error *err);

/* A text that lasts as long as the terms. */
const char *terms_text(terms *t, const char *format, ...) PRINTF_LIKE(2);
const char *terms_hex(terms *t, span bytes);

// clang-format off
#define TERM_LIST(T) struct { T *each; size_t count; } /* NOLINT(bugprone-macro-parentheses) */
#define TERMS_ADD(t, list, ...) \
    terms_add(&(t)->head, &(t)->list, (__typeof__(*(t)->list.each)[]){__VA_ARGS__}, sizeof *(t)->list.each)
#define FOR_EACH(item, list) /* NOLINTNEXTLINE(bugprone-macro-parentheses) */ \
    for (__typeof__(*(list).each) *item = (list).each; item && item < (list).each + (list).count; item++)
// clang-format on
void terms_add(terms *t, void *list, const void *item, size_t size); /* NULL adds an empty one */
