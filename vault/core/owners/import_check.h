/* Judges a page of new passwords off the loop, since each takes as long as several fetches. */
#pragma once

#include "core/engine/call.h"

/* What a password breaks under its name, which holds while the settings stay at that version. */
typedef struct {
    bool is_made;
    broken_rules broken;
    uint64_t settings_version;
} verdict;

/* Answers the call, with one verdict for each item. */
typedef status (*after_judging)(call *c, const verdict *verdicts, error *err);

/* Sets *is_new unless the item needs no verdict. */
typedef status (*before_judging)(call *c, record item, bool *is_new, error *err);

/* Makes it the call's task. The items are records of "name", "kind" and "value". */
status judging_start(call *c, record items, before_judging choose, after_judging next, error *err);
