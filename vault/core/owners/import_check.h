/* Judges a page of passwords and takes their prints off the loop, on two threads, since each takes
 * as long as several fetches. */
#pragma once

#include "core/owners/imported.h"

/* What a value breaks under a name, which holds while the settings stay at that version. */
typedef struct {
    char name[LIMIT_NAME + 1]; /* empty if it is not judged */
    broken_rules broken;
    uint64_t settings_version;
    digest print;
} verdict;

/* Sets wanted->name if the item may become a new secret. */
typedef status (*before_judging)(call *c, record item, verdict *wanted, error *err);

/* Answers the call, with one verdict for each item. */
typedef status (*after_judging)(call *c, const verdict *verdicts, error *err);

/* Makes it the call's task. The items are records with "kind" and "value". */
status judging_start(call *c, record items, before_judging choose, after_judging next, error *err);

secret_kind item_kind(record item);
