#include "core/engine/survey.h"

#include "base/errand.h"
#include "base/text.h"
#include "store/positions.h"

enum { ROWS_PER_RUN = 512, SPARE_PLACES = 1024, MOST_KEPT = 16, KEEP_MS = 10 * 60 * 1000 };

typedef struct {
    uint64_t print; /* 0 for a free place */
    int64_t verdict;
} known_verdict;

typedef struct {
    survey_question question;
    int64_t asked_at; /* monotonic */
    uint64_t turn;
    uint64_t opening; /* after a restore, the same question may mean something else */
    known_verdict *known;
    size_t capacity, used;
    size_t judged_up_to; /* a position; only a hint */
    survey_result result;
    phrase result_of; /* which state of which table, or empty */
} kept_survey;

static kept_survey kept[MOST_KEPT];

static void forget(kept_survey *k)
{
    free(k->known);
    buffer_free(&k->result.verdicts);
    buffer_free(&k->result.keys);
    *k = (kept_survey){0};
}

status surveys_forget(UNUSED call *c, UNUSED error *err)
{
    for (kept_survey *k = kept; k < kept + MOST_KEPT; k++)
        if (clock_monotonic_ms() - k->asked_at > KEEP_MS)
            forget(k);
    return STATUS_OK;
}

static kept_survey *kept_for(const vault *v, const survey_question *q)
{
    static uint64_t turns;
    uint64_t opening = v->unlockings + v->restores;
    kept_survey *found = NULL;
    kept_survey *oldest = kept;
    for (kept_survey *k = kept; k < kept + MOST_KEPT; k++) {
        if (k->opening == opening && k->question.judge == q->judge &&
            text_equal(k->question.about.text, q->about.text))
            found = k;
        oldest = k->turn < oldest->turn ? k : oldest;
    }
    if (!found)
        forget(found = oldest);
    found->question = *q;
    found->opening = opening;
    found->asked_at = clock_monotonic_ms();
    found->turn = ++turns;
    return found;
}

/* Verdicts on rows that have gone fill the table up. It then starts again, with room for all. */
static status start_afresh(vault *v, kept_survey *k, error *err)
{
    size_t capacity = store_positions(v->store, k->question.table) * 2 + SPARE_PLACES;
    known_verdict *places = calloc(capacity, sizeof *places);
    TRY(allocated(places, err));
    free(k->known);
    k->known = places;
    k->capacity = capacity;
    k->used = 0;
    return STATUS_OK;
}

static known_verdict *place_of(const kept_survey *k, uint64_t print)
{
    size_t at = print % k->capacity;
    while (k->known[at].print && k->known[at].print != print)
        at = (at + 1) % k->capacity;
    return &k->known[at];
}

static status verdict_on(vault *v, kept_survey *k, row_sighting row, size_t *judged,
                         int64_t *verdict, error *err)
{
    uint64_t print = row.print | (uint64_t)1 << 63;
    if (k->used >= k->capacity / 8 * 7)
        TRY(start_afresh(v, k, err));
    known_verdict *place = place_of(k, print);
    if (!place->print) {
        if (++*judged > ROWS_PER_RUN)
            TRY(errand_give_way(err));
        int64_t fresh = 0;
        TRY(k->question.judge(v, row.key, k->question.context, &fresh, err));
        *place = (known_verdict){print, fresh};
        k->used++;
    }
    *verdict = place->verdict;
    return STATUS_OK;
}

/* Only a pass from the first row to the last, within one run, gives a result. */
static status pass(vault *v, kept_survey *k, size_t *judged, error *err)
{
    survey_result *r = &k->result;
    row_sighting row;
    r->count = r->verdicts.size = r->keys.size = 0;
    for (; store_row_at(v->store, k->question.table, k->judged_up_to, &row); k->judged_up_to++) {
        int64_t verdict = 0;
        if (row.key)
            TRY(verdict_on(v, k, row, judged, &verdict, err));
        if (!verdict)
            continue;
        buffer_add(&r->verdicts, (span){(const uint8_t *)&verdict, sizeof verdict});
        buffer_add(&r->keys, (span){(const uint8_t *)row.key, strlen(row.key) + 1});
        r->count++;
    }
    k->judged_up_to = 0;
    if (!r->verdicts.failed && !r->keys.failed)
        return STATUS_OK;
    forget(k);
    return fail_memory(err);
}

status survey(vault *v, const survey_question *q, const survey_result **result, error *err)
{
    kept_survey *k = kept_for(v, q);
    size_t judged = 0;
    phrase state = phrase_of("%s %" PRIu64 " %" PRIu64 " %" PRIu64, v->id, v->unlockings,
                             v->restores, store_version(v->store, q->table));
    *result = &k->result;
    if (text_equal(k->result_of.text, state.text))
        return STATUS_OK;
    k->result_of.text[0] = '\0';
    if (k->judged_up_to > 0) {
        TRY(pass(v, k, &judged, err));
        TRY(errand_give_way(err));
    }
    TRY(pass(v, k, &judged, err));
    k->result_of = state;
    return STATUS_OK;
}

bool survey_next(const survey_result *result, survey_row *row)
{
    if (row->taken == result->count)
        return false;
    row->key = buffer_text(&result->keys) + row->key_at;
    row->key_at += strlen(row->key) + 1;
    memcpy(&row->verdict, result->verdicts.data + row->taken++ * sizeof row->verdict,
           sizeof row->verdict);
    return true;
}
