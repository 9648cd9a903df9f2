/* Shows what an import is about to do, and never a value. */
#pragma once

#include "frame/output.h"
#include "import/batch.h"

/* A line of a plan or a diff: the result of --dry-run, and otherwise part of a question. */
void plan_line(const invocation *in, const char *format, ...) PRINTF_LIKE(2);

/* Appends what earlier imports have in common with a new item, each part after "; ". */
void item_add_doubts(buffer *remarks, const batch *b, const item *one);
const char *batch_advice_on_equals(const batch *b); /* or NULL */

/* `user` is the job's Unix user, or NULL if no request is to be filed. */
status plan_show(const invocation *in, const batch *b, const char *user, error *err);
