/* What takes the place of each password in a file. Nothing here reads or writes a file. */
#pragma once

#include "import/embedded.h"

typedef struct {
    const char *name;    /* of its secret, or NULL if the finding is accepted */
    const char *by_hand; /* what to do instead, if there is no safe replacement */
    bool is_remark;      /* the replacement only names the secret, in a comment */
    char text[LIMIT_NAME + 64];
} edit;

typedef struct {
    edit *edits; /* one for each finding */
    buffer preamble;
    size_t preamble_at;
    bool is_template;
} rewriting;

void rewriting_free(rewriting *r);
bool edit_applies(const edit *e);

/* Fills in the edits, given their names. `program` is how a script is to call bursar. */
status rewriting_plan(const embedded_file *file, finder *f, const char *program, rewriting *r,
                      error *err);

/* Appends the new text, as UTF-8. */
status rewriting_apply(const embedded_file *file, const rewriting *r, buffer *text, error *err);

/* The parts of rewriting_plan(). */
status script_plan(const embedded_file *file, const char *program, rewriting *r, error *err);
void template_plan(const embedded_file *file, finder *f, rewriting *r);

/* The finding's source, without quotes that enclose all of it. *quote is "", "'" or "\"". */
span finding_spelling(const embedded_file *file, size_t index, const char **quote);
void edit_as_remark(edit *e);
void rewriting_give_up(const embedded_file *file, rewriting *r, const char *advice);
