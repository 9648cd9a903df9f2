/* Asks one question of every row of a table, without holding up fetches.
 *
 * Rows are judged a few at a time. In between, the call is undone and run again, as for an errand
 * (base/errand.h). Each verdict is remembered with its row's tag, so the last run judges only what
 * has changed since, and its result is exact. */
#pragma once

#include "core/engine/call.h"

typedef struct {
    table_id table;
    /* Goes by nothing but the row, and by what `about` tells apart. *verdict starts as 0. */
    status (*judge)(vault *v, const char *key, const void *context, int64_t *verdict, error *err);
    const void *context;
    row_key about;
} survey_question;

/* The rows with a verdict other than 0, in order. It lasts until that question is asked again, or
 * the call ends. */
typedef struct {
    size_t count;
    buffer verdicts, keys;
} survey_result;

status survey(vault *v, const survey_question *q, const survey_result **result, error *err);

typedef struct {
    size_t taken, key_at;
    const char *key;
    int64_t verdict;
} survey_row;

/* for (survey_row row = {0}; survey_next(result, &row);) */
bool survey_next(const survey_result *result, survey_row *row);

handler surveys_forget; /* those that nobody has asked for a while */
