#include "core/audit/report_handover.h"

#include "base/file.h"
#include "core/audit/handlers.h"
#include "core/audit/report_days.h"
#include "core/oversight/site_program.h"

#define QUEUE_PREFIX "report-unsent/"

enum { RETRY_MS = 15 * 60 * 1000, ROUND_MS = 10000 };

typedef struct {
    task task;
    const vault_host *host;
    phrase date, need_action;
    buffer report;
    int64_t round_began; /* monotonic */
    status result;
    error failure;
} handover;

static unsigned under_way;
static int64_t failed_at; /* monotonic; 0 if the latest succeeded */

status report_queue_for_handover(vault *v, const char *date, error *err)
{
    if (!v->host->report_program)
        return STATUS_OK;
    return store_put(v->store, TABLE_STATE, key_of(QUEUE_PREFIX "%s", date).text, &(buffer){0},
                     err);
}

static void run_program(task *t)
{
    handover *h = (handover *)t;
    BUFFER(renderer);
    h->result = installed_path("libexec/bursar/render-report", &renderer, &h->failure);
    const char *const arguments[] = {buffer_text(&renderer),  h->host->report_format,
                                     h->host->report_program, h->date.text,
                                     h->need_action.text,     NULL};
    if (h->result == STATUS_OK)
        h->result = site_program_run(SITE_PROGRAM_SECONDS, arguments, 2, buffer_span(&h->report),
                                     &h->failure);
}

static void release(task *t)
{
    buffer_free(&((handover *)t)->report);
    free(t);
    under_way--;
}

static status start_next(call *c, int64_t round_began, error *err);

static status note_result(task *t, call *c, error *err)
{
    handover *h = (handover *)t;
    failed_at = h->result == STATUS_OK ? 0 : clock_monotonic_ms();
    if (h->result != STATUS_OK)
        return call_record(c, EVENT_REPORT_SEND, OUTCOME_FAILED, h->date.text, 0, h->failure.text,
                           err);
    TRY(store_delete(c->v->store, TABLE_STATE, key_of(QUEUE_PREFIX "%s", h->date.text).text, err));
    TRY(call_record(c, EVENT_REPORT_SEND, OUTCOME_OK, h->date.text, 0, NULL, err));
    return clock_monotonic_ms() - h->round_began < ROUND_MS ? start_next(c, h->round_began, err)
                                                            : STATUS_OK;
}

static status start_next(call *c, int64_t round_began, error *err)
{
    BUFFER(row);
    vault *v = c->v;
    row_key queued = {0};
    if (!store_next(v->store, TABLE_STATE, QUEUE_PREFIX, &queued))
        return STATUS_OK;
    const char *date = &queued.text[strlen(QUEUE_PREFIX)];
    TRY(store_get(v->store, TABLE_REPORTS, date, &row, err));
    NEW(handover, h,
        {.task = {run_program, note_result, release},
         .host = v->host,
         .date = phrase_of("%s", date),
         .need_action = phrase_of("%" PRId64, record_int(record_of(&row), "need_action", 0)),
         .round_began = round_began});
    c->task = &h->task;
    under_way++;
    buffer_add(&h->report, report_without_evidence(record_of(&row)).fields);
    return buffer_check(&h->report, err);
}

status reports_hand_over(call *c, error *err)
{
    int64_t now = clock_monotonic_ms();
    if (!c->v->host->report_program || under_way > 0 || (failed_at && now - failed_at < RETRY_MS))
        return STATUS_OK;
    return start_next(c, now, err);
}

status report_handover_status(call *c, UNUSED error *err)
{
    if (failed_at)
        call_notice(c, "report_program has failed, and daily reports wait for it\n"
                       "see why with: bursar audit list --event report.send");
    return STATUS_OK;
}
