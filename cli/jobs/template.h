/* Templates: a user's file in which {{ bursar:NAME }} and {{ bursar:NAME | FILTER }} stand for
 * values. All else, the encoding and the line ends pass through. Errors give line and column. */
#pragma once

#include "base/encoding.h"
#include "jobs/secret_set.h"

typedef struct {
    buffer text; /* as UTF-8 */
    encoding saved_as;
} template_file;

#define TEMPLATE(name) AUTO(template_free) template_file name = {0}

void template_free(template_file *t);

/* Checks the bytes of a template, and adds the names that it uses to the set. */
status template_parse(span bytes, template_file *t, secret_set *secrets, error *err);

/* The same for a file, or stdin for "-". */
status template_read(const char *path, template_file *t, secret_set *secrets, error *err);

/* Overwrites each placeholder in UTF-8 text with letters, so that its format's reader can read it.
 */
void template_blank_out(buffer *text);

/* Appends the filled template, once the set has its values. A failure appends nothing.
 * Unless NULL, `spellings` gains a list item of bytes for each way that a value was written. */
status template_render(const template_file *t, secret_set *secrets, buffer *out, buffer *spellings,
                       error *err);
