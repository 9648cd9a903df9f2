#include "base/errand.h"

#include <stdlib.h>

/* Only a state that keeps changing, or a question that differs in each run, gets this far. */
enum { MOST_ERRANDS = 32 };

typedef struct errand {
    struct errand *next;
    errand_work *work;
    buffer question, answer;
    status result;
    error err;
    bool is_taken; /* in this run: a question that is asked twice may have two answers */
} errand;

static _Thread_local errands *current;
static _Thread_local bool in_place;

void errands_begin(errands *kept)
{
    for (errand *e = kept->first; e; e = e->next)
        e->is_taken = false;
    kept->is_pending = kept->has_question = false;
    current = kept;
    in_place = false;
}

void errands_end(void)
{
    current = NULL;
}

void errands_in_place(void)
{
    in_place = true;
}

bool errand_is_pending(void)
{
    return current && current->is_pending;
}

static status fail_pending(error *err)
{
    return fail(err, STATUS_UNAVAILABLE, "an answer is still awaited");
}

static status take_answer(errand *e, buffer *answer, error *err)
{
    e->is_taken = true;
    if (e->result != STATUS_OK)
        return fail(err, e->result, "%s", e->err.text);
    TRY(buffer_check(&e->answer, err));
    buffer_add(answer, buffer_span(&e->answer));
    return buffer_check(answer, err);
}

static status note_question(errand_work *work, const buffer *question, error *err)
{
    SECRET(copy);
    buffer_add(&copy, buffer_span(question));
    TRY(buffer_check(&copy, err));
    NEW(errand, e, {current->first, work, buffer_move(&copy), .answer.locked = true});
    current->first = e;
    current->is_pending = current->has_question = true;
    return fail_pending(err);
}

status errand_run(errand_work *work, const buffer *question, buffer *answer, error *err)
{
    errand *oldest = NULL;
    size_t count = 0;
    TRY(buffer_check(question, err));
    if (errand_is_pending())
        return fail_pending(err);
    for (errand *e = current ? current->first : NULL; e; e = e->next, count++)
        if (!e->is_taken && e->work == work &&
            span_equal(buffer_span(&e->question), buffer_span(question)))
            oldest = e;
    if (oldest)
        return take_answer(oldest, answer, err);
    if (!current || in_place) {
        TRY(work(record_of(question), answer, err));
        return buffer_check(answer, err);
    }
    if (count == MOST_ERRANDS)
        return fail(err, STATUS_UNAVAILABLE, "too much has changed meanwhile\ntry again");
    return note_question(work, question, err);
}

status errand_give_way(error *err)
{
    if (!current || in_place)
        return STATUS_OK;
    current->is_pending = true;
    return fail_pending(err);
}

void errands_answer(errands *kept)
{
    errand *e = kept->first;
    e->result = e->work(record_of(&e->question), &e->answer, &e->err);
}

void errands_free(errands *kept)
{
    while (kept->first) {
        errand *e = kept->first;
        kept->first = e->next;
        buffer_free(&e->question);
        buffer_free(&e->answer);
        free(e);
    }
}
