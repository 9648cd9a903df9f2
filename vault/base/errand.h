/* Lets straight-line code ask a slow question on a thread that must not wait.
 *
 * That thread runs the code between errands_begin() and errands_end(). A question that has no
 * answer yet is noted, and fails. The thread undoes what the code did, has another call
 * errands_answer(), and runs the code again from its start. This time the question finds its
 * answer. So the code must ask the same questions in each run, and do nothing before the last of
 * them that cannot be undone.
 */
#pragma once

#include "base/record.h"

/* Runs on any thread, and goes by the question alone. */
typedef status errand_work(record question, buffer *answer, error *err);

/* Appends the answer. On any other thread, and after errands_in_place(), it simply does the work.
 */
status errand_run(errand_work *work, const buffer *question, buffer *answer, error *err);

/* For code that keeps its own progress: fails, so that it is run again after others have had their
 * turn. Succeeds where errands are done in place. */
status errand_give_way(error *err);

/* Whether this run will be undone and repeated, so that its failure means nothing. */
bool errand_is_pending(void);

/* For code that cannot be undone from here on. It then waits for its answers. */
void errands_in_place(void);

/* The questions of one piece of code, with their answers, in locked memory. Starts as zeros. */
typedef struct {
    struct errand *first;
    bool is_pending;
    bool has_question; /* for errands_answer(); if not, it has only given way */
} errands;

void errands_begin(errands *kept);
void errands_end(void);
void errands_answer(errands *kept); /* blocks */
void errands_free(errands *kept);
