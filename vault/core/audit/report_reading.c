/* Reading a report, and signing it off: 8.c(1). */
#include "core/accounts/accounts.h"
#include "core/audit/handlers.h"
#include "core/audit/report_days.h"
#include "core/audit/trail_evidence.h"
#include "evidence/report.h"
#include "wire/statement.h"

enum { LOOK_AGAIN_MS = 20, TELL_PROGRESS_MS = 250 };

static void release_shown(void *report)
{
    buffer_free(report);
    free(report);
}

/* The session keeps what it was shown, because that is what a sign-off is about. */
static status show(call *c, record report, error *err)
{
    BUFFER(edition);
    NEW(buffer, shown, {0});
    buffer_add(shown, report.fields);
    TRY(session_keep(c->session, release_shown, shown, err));
    TRY(buffer_check(shown, err));
    if (!record_has(report, "sign_off"))
        TRY(report_latest_signed_edition(c->v, record_text_or(report, "date", ""), &edition, err));
    size_t opened = put_open(c->reply, "report", FIELD_RECORD);
    buffer_add(c->reply, report_without_evidence(report).fields);
    if (edition.size > 0)
        put_record(c->reply, "earlier_sign_off", record_inner(record_of(&edition), "sign_off"));
    put_close(c->reply, opened);
    return STATUS_OK;
}

static status show_day_so_far(call *c, UNUSED int64_t day, record report, UNUSED int64_t through,
                              error *err)
{
    return show(c, report, err);
}

static status await_catching_up(call *c, const report_schedule *schedule, int64_t day, error *err)
{
    const report_watch *watch;
    TRY(reports_hurry(c->v, &watch, err));
    if (c->waited_ms < TELL_PROGRESS_MS) {
        c->retry_ms = LOOK_AGAIN_MS;
        return STATUS_OK;
    }
    put_flag(c->reply, "again", true);
    put_int(c->reply, "done", watch->done);
    put_int(c->reply, "total", watch->total * ((day - schedule->next_day) / DAY + 1));
    return STATUS_OK;
}

static status read_day(call *c, int64_t *day, error *err)
{
    const char *date = record_text_or(c->arguments, "date", "today");
    int64_t today = day_of(c->v->now);
    *day = text_equal(date, "yesterday") ? today - DAY : today;
    if (text_equal(date, "today") || text_equal(date, "yesterday"))
        return STATUS_OK;
    if (strchr(date, 'T') || time_parse(date, day, err) != STATUS_OK)
        return fail(err, STATUS_USAGE, "a day is a date such as %s, today or yesterday",
                    date_text(today).text);
    return STATUS_OK;
}

status op_report(call *c, error *err)
{
    BUFFER(row);
    report_schedule schedule;
    int64_t day;
    int64_t today = day_of(c->v->now);
    TRY(read_day(c, &day, err));
    TRY(reports_schedule(c->v, &schedule, err));
    if (day == today) {
        /* While days are being caught up on, the records from before today are theirs. */
        int64_t reported = schedule.next_day == today ? schedule.reported : INT64_MAX;
        return report_draft_start(c, &(report_order){day, reported, NULL, show_day_so_far}, err);
    }
    if (day >= schedule.next_day && day < today)
        return await_catching_up(c, &schedule, day, err);
    TRY(store_get(c->v->store, TABLE_REPORTS, date_text(day).text, &row, err));
    if (row.size == 0)
        return fail(err, STATUS_USAGE, "there is no report for %s: %s", date_text(day).text,
                    day > today ? "that day has yet to come, in UTC" : "the vault is younger");
    return show(c, record_of(&row), err);
}

static status describe(UNUSED call *c, UNUSED const char *key, record report, buffer *fields,
                       UNUSED error *err)
{
    record sign_off = record_inner(report, "sign_off");
    put_text(fields, "date", record_text(report, "date"));
    put_flag(fields, "complete", record_flag(report, "complete"));
    put_time(fields, "prepared", record_int(report, "prepared", 0));
    put_int(fields, "findings", (int64_t)record_count(record_inner(report, "findings")));
    put_int(fields, "need_action", record_int(report, "need_action", 0));
    put_text(fields, "signed_by", record_text(sign_off, "officer"));
    if (record_has(sign_off, "time"))
        put_time(fields, "signed", record_int(sign_off, "time", 0));
    return STATUS_OK;
}

status op_report_list(call *c, error *err)
{
    return call_list(c, TABLE_REPORTS, "", describe, err);
}

static status check_unchanged(vault *v, const char *date, const buffer *shown, error *err)
{
    BUFFER(stored);
    TRY(store_get(v->store, TABLE_REPORTS, date, &stored, err));
    record sign_off = record_inner(record_of(&stored), "sign_off");
    if (sign_off.fields.size > 0)
        return fail(err, STATUS_FAILED, "%s has signed off the report for %s already",
                    record_text_or(sign_off, "officer", "?"), date);
    if (!span_equal(buffer_span(&stored), buffer_span(shown)))
        return fail(err, STATUS_FAILED, "the report for %s has been prepared anew\nread it again",
                    date);
    return STATUS_OK;
}

/* The text is kept whole, so that the signature still verifies when a later release words it anew.
 */
static status add_sign_off(call *c, record report, buffer *row, error *err)
{
    BUFFER(key);
    BUFFER(body);
    BUFFER(text);
    const char *note = NULL;
    span signature = record_bytes(c->arguments, "signature");
    if (record_has(c->arguments, "note"))
        TRY(call_free_text(c, "note", &note, err));
    report_statement(report, c->actor, note, &body);
    TRY(buffer_check(&body, err));
    signed_text(&text, PURPOSE_SIGN_OFF, c->v->id, buffer_span(&body));
    TRY(buffer_check(&text, err));
    TRY(account_login_key(c->v, c->actor, &key, err));
    TRY(signature_verify(buffer_span(&key), buffer_span(&text), signature, err));

    size_t opened = put_open(row, "sign_off", FIELD_RECORD);
    put_text(row, "officer", c->actor);
    put_time(row, "time", c->v->now);
    put_text(row, "note", note);
    put_close(row, opened);
    opened = put_open(row, "evidence", FIELD_RECORD);
    put_bytes(row, "text", buffer_span(&text));
    put_bytes(row, "public_key", buffer_span(&key));
    put_bytes(row, "signature", signature);
    put_close(row, opened);
    call_detail(c, "%s", note ? note : "");
    return buffer_check(row, err);
}

/* Refuses before the card is asked to sign what would be refused after. */
status op_report_may_sign(call *c, error *err)
{
    const buffer *shown = session_kept(c->session, release_shown);
    if (!shown)
        return fail(err, STATUS_USAGE, "a report is read before it is signed off");
    const char *date = record_text_or(record_of(shown), "date", "");
    call_about(c, date, 0);
    return record_flag(record_of(shown), "complete") ? check_unchanged(c->v, date, shown, err)
                                                     : STATUS_OK;
}

status op_report_sign(call *c, error *err)
{
    BUFFER(row);
    TRY(op_report_may_sign(c, err));
    record report = record_of(session_kept(c->session, release_shown));
    const char *date = record_text_or(report, "date", "");
    bool is_complete = record_flag(report, "complete");
    buffer_add(&row, report.fields);
    TRY(add_sign_off(c, report, &row, err));
    put_record(c->reply, "sign_off", record_inner(record_of(&row), "sign_off"));
    TRY(is_complete ? store_put(c->v->store, TABLE_REPORTS, date, &row, err)
                    : report_keep_edition(c->v, date, &row, err));
    return session_keep(c->session, release_shown, NULL, err);
}

status op_report_evidence(call *c, error *err)
{
    int64_t day;
    size_t count = 0;
    TRY(read_day(c, &day, err));
    time_words date = date_text(day);
    call_about(c, date.text, 0);
    size_t list = put_open(c->reply, "signed", FIELD_LIST);
    for (row_key key = {0}; store_next(c->v->store, TABLE_REPORTS, date.text, &key);) {
        BUFFER(row);
        TRY(store_get(c->v->store, TABLE_REPORTS, key.text, &row, err));
        if (!record_has(record_of(&row), "sign_off"))
            continue;
        BUFFER(signer);
        buffer_add(&signer, record_inner(record_of(&row), "sign_off").fields);
        buffer_add(&signer, record_inner(record_of(&row), "evidence").fields);
        TRY(buffer_check(&signer, err));
        TRY(evidence_put(c, PURPOSE_SIGN_OFF, record_bytes(record_of(&signer), "text"),
                         record_of(&signer), err));
        count++;
    }
    put_close(c->reply, list);
    if (count == 0)
        return fail(err, STATUS_USAGE, "no report for %s is signed off\nsee: bursar report --list",
                    date.text);
    return STATUS_OK;
}
