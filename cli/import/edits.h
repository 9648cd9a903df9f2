/* What takes the place of each password in a file. Nothing here reads or writes a file. */
#pragma once

#include "import/embedded.h"

typedef struct {
    const char *name;             /* of its secret, or NULL if the finding is accepted */
    const char *by_hand;          /* what to do instead, if there is no safe replacement */
    bool is_remark;               /* the replacement only names the secret, in a comment */
    range source;                 /* what is replaced */
    range text;                   /* what replaces it, in `texts` */
    char shown[LIMIT_NAME + 256]; /* the same, without any of the file's own text */
} edit;

typedef struct {
    edit *edits; /* one for each finding */
    buffer texts;
    buffer preamble;
    size_t preamble_at;
    bool is_template;
} rewriting;

void rewriting_free(rewriting *r);
bool edit_applies(const edit *e);

/* Fills in the edits, given their names. `program` is how a script is to call bursar. */
status rewriting_plan(const embedded_file *file, const char *program, rewriting *r, error *err);

/* Appends `old`, which is the file's text or its blanked one, with the edits made. */
status rewriting_apply(const embedded_file *file, const rewriting *r, span old, buffer *text,
                       error *err);

/* The parts of rewriting_plan(). */
status script_plan(const embedded_file *file, const char *program, rewriting *r, error *err);
status template_plan(const embedded_file *file, rewriting *r, error *err);

void edit_set(rewriting *r, edit *e, range source, const char *format, ...) PRINTF_LIKE(4);
void edit_as_remark(rewriting *r, edit *e, const finding *one);

/* What ends, and what opens, one of the shell's quotes: see unit. */
const char *shell_closing(uint8_t quote);
const char *shell_opening(uint8_t quote);

/* Whether {{ bursar:NAME FILTERS }} can write the value. */
bool filters_can_write(const char *filters, span value);

void rewriting_give_up(const embedded_file *file, rewriting *r, const char *advice);
