#include "core/audit/report_days.h"

#include "core/audit/handlers.h"
#include "core/audit/report_handover.h"
#include "core/audit/report_unusual.h"
#include "core/hosts/fleet.h"

#define SCHEDULE_ROW "report-schedule"

/* Then it rests until the next round of chores, since the service cannot stop in between. */
enum { DAYS_AT_ONCE = 100 };

static const stored_field schedule_fields[] = {
    STORED(report_schedule, next_day, "next_day", .as = FIELD_TIME),
    STORED(report_schedule, reported, "reported"),
    {0},
};

static report_watch watch;
static int days_left;

int64_t day_of(int64_t time)
{
    return time - time % DAY;
}

status reports_schedule(vault *v, report_schedule *schedule, error *err)
{
    BUFFER(row);
    BUFFER(identity);
    TRY(store_get(v->store, TABLE_STATE, SCHEDULE_ROW, &row, err));
    TRY(store_get(v->store, TABLE_VAULT, "identity", &identity, err));
    *schedule = (report_schedule){record_int(record_of(&identity), "created", v->now)};
    fields_read(schedule_fields, record_of(&row), schedule);
    schedule->next_day = day_of(schedule->next_day < v->now ? schedule->next_day : v->now);
    return STATUS_OK;
}

static status save_schedule(vault *v, const report_schedule *schedule, error *err)
{
    return store_put_fields(v->store, TABLE_STATE, SCHEDULE_ROW, schedule_fields, schedule, err);
}

/* After the clock has gone back, the days from today on are reported anew. */
static status follow_clock_back(vault *v, const report_schedule *schedule, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_STATE, SCHEDULE_ROW, &row, err));
    if (record_int(record_of(&row), "next_day", 0) <= schedule->next_day)
        return STATUS_OK;
    return save_schedule(v, schedule, err);
}

record report_without_evidence(record row)
{
    field f;
    size_t size = 0;
    for (record rest = row;
         record_next(&rest, &f) && !span_equal(f.name, span_of_text("evidence"));)
        size = row.fields.size - rest.fields.size;
    return (record){{row.fields.data, size}};
}

status report_keep_edition(vault *v, const char *date, const buffer *report, error *err)
{
    int64_t number;
    TRY(vault_next_number(v, "report editions", &number, err));
    return store_put(v->store, TABLE_REPORTS, key_of("%s~" KEY_NUMBER, date, number).text, report,
                     err);
}

status report_latest_signed_edition(vault *v, const char *date, buffer *report, error *err)
{
    row_key prefix = key_of("%s~", date);
    for (row_key key = {0}; store_next(v->store, TABLE_REPORTS, prefix.text, &key);) {
        BUFFER(row);
        TRY(store_get(v->store, TABLE_REPORTS, key.text, &row, err));
        if (record_has(record_of(&row), "sign_off")) {
            buffer_free(report);
            *report = buffer_move(&row);
        }
    }
    return STATUS_OK;
}

static status store_report(vault *v, const char *date, record report, error *err)
{
    BUFFER(earlier);
    BUFFER(row);
    TRY(store_get(v->store, TABLE_REPORTS, date, &earlier, err));
    if (earlier.size > 0)
        TRY(report_keep_edition(v, date, &earlier, err));
    buffer_add(&row, report.fields);
    return store_put(v->store, TABLE_REPORTS, date, &row, err);
}

static status prepare_next(call *c, error *err);

static status take_report(call *c, int64_t day, record report, int64_t through, error *err)
{
    time_words date = date_text(day);
    phrase detail = phrase_of("%" PRId64 " need action", record_int(report, "need_action", 0));
    TRY(store_report(c->v, date.text, report, err));
    TRY(save_schedule(c->v, &(report_schedule){day + DAY, through}, err));
    TRY(report_queue_for_handover(c->v, date.text, err));
    TRY(call_record(c, EVENT_REPORT_PREPARE, OUTCOME_OK, date.text, 0, detail.text, err));
    watch.failure.text[0] = '\0';
    if (--days_left > 0)
        TRY(prepare_next(c, err));
    if (c->task)
        return STATUS_OK;
    /* No copy of the store from before this report can come back, which bounds a cut tail. */
    call_forbid_rollback(c);
    return reports_hand_over(c, err);
}

static status prepare_next(call *c, error *err)
{
    report_schedule schedule;
    TRY(reports_schedule(c->v, &schedule, err));
    if (schedule.next_day == day_of(c->v->now))
        return follow_clock_back(c->v, &schedule, err);
    return report_draft_start(
        c, &(report_order){schedule.next_day, schedule.reported, &watch, take_report}, err);
}

status reports_catch_up(call *c, error *err)
{
    if (watch.drafts > 0 || fleet_role_of(c->v) == FLEET_MEMBER) /* the authority reports */
        return STATUS_OK;
    days_left = DAYS_AT_ONCE;
    return prepare_next(c, err);
}

status reports_hurry(vault *v, const report_watch **watched, error *err)
{
    call own = {.v = v, .who.uid = NO_CALLER};
    *watched = &watch;
    if (watch.failure.text[0])
        return fail(err, STATUS_UNAVAILABLE, "%s\nthe service tries again each minute",
                    watch.failure.text);
    status result = reports_catch_up(&own, err);
    if (own.task)
        (result == STATUS_OK ? v->host->start_task : own.task->release)(own.task);
    return result;
}

status reports_need_records_from(vault *v, int64_t *day, error *err)
{
    report_schedule schedule;
    TRY(reports_schedule(v, &schedule, err));
    *day = schedule.next_day - HISTORY_DAYS * DAY;
    return STATUS_OK;
}

status reports_status(call *c, UNUSED error *err)
{
    if (watch.failure.text[0])
        call_notice(c, "a daily report could not be prepared\nthe service's log says why");
    return STATUS_OK;
}
