/* A secret's fields (docs/reference/fields.md): facts such as the user name and the host. They are
 * no secret from anyone with an account. A job names one as NAME:KEY. */
#pragma once

#include "base/bounds.h"
#include "base/record.h"

#define USERNAME_KEY "username"

/* A record of texts, none of them empty, in the order of their keys. */
typedef struct {
    size_t size;
    uint8_t bytes[LIMIT_FIELDS];
} field_set;

record field_set_view(const field_set *set);
const char *field_set_get(const field_set *set, const char *key); /* NULL if absent */
bool field_set_equal(const field_set *a, const field_set *b);

/* Checks both. An empty text removes the field. A failure leaves the set as it was. */
status field_set_put(field_set *set, const char *key, const char *text, error *err);

/* Takes a field that was written with put_text(b, key, text). */
typedef struct {
    char key[LIMIT_FIELD_KEY + 2]; /* one that is too long stays so */
    const char *text;
} keyed_text;
bool keyed_text_next(record *rest, keyed_text *next);

/* Appends the texts that field_set_put() needs to make `to` of `from`. */
void field_set_difference(const field_set *from, const field_set *to, buffer *changes);

/* Neither quotes what it refuses, which may be a password in the wrong place. */
status field_key_check(const char *key, error *err);
status field_check(const char *key, const char *text, error *err);

/* Whether showing the text would show the value. */
bool field_reveals(span text, span value);

/* What a job asks for: NAME, or NAME:KEY. */
typedef struct {
    char name[LIMIT_NAME + 2];
    const char *key;       /* borrowed; NULL for the value */
    const char *colonless; /* the whole, if the service has read it as NAME//KEY */
} reference;

reference reference_of(const char *text);
status reference_check(const char *text, error *err);
bool reference_is_to_field(const char *text);
