#include "base/clock.h"
#include "base/text.h"
#include "forecast/mending.h"
#include "frame/output.h"
#include "login/login.h"
#include "remote/via.h"

#include <inttypes.h>

/* Long enough to hash the largest program that can be pinned. */
enum { PATIENCE_MS = 30 * 60 * 1000 };

/* A date counts to its end, as that of --expires does. */
static status put_horizon(const char *when, buffer *fields, error *err)
{
    int64_t seconds;
    if (strchr(when, '-') && when[0] != '-') {
        TRY(time_parse(when, &seconds, err));
        put_time(fields, "until", seconds + (strchr(when, 'T') ? 0 : DAY - 1));
    } else {
        TRY(duration_parse(when, &seconds, err));
        put_int(fields, "within", seconds);
    }
    return buffer_check(fields, err);
}

static status ask(connection *service, const char *operation, const buffer *arguments,
                  record *reply, error *err)
{
    FRAME(request, operation);
    buffer_add(&request, buffer_span(arguments));
    service->timeout_ms = PATIENCE_MS;
    TRY(connection_call(service, &request, reply, err));
    say_notices(*reply);
    return STATUS_OK;
}

static status gather(const invocation *in, buffer *arguments, outlook *o, error *err)
{
    CONNECTION(plain);
    LOGIN(l);
    record reply = {0};
    connection *service = &plain;
    TRY(service_open(in, &plain, err));
    status result = ask(service, "forecast", arguments, &reply, err);
    if (result != STATUS_OK && record_flag(reply, "login_needed")) {
        TRY(login_open(in, &l, err));
        service = login_connection(l);
        result = ask(service, "forecast", arguments, &reply, err);
    }
    TRY(result);
    TRY(outlook_add_page(o, reply, err));
    while (record_has(reply, "next")) {
        buffer_truncate(arguments, 0);
        put_time(arguments, "until", o->until);
        put_text(arguments, "after", record_text(reply, "next"));
        TRY(buffer_check(arguments, err));
        TRY(ask(service, "forecast", arguments, &reply, err));
        TRY(outlook_add_page(o, reply, err));
    }
    TRY(ask(service, "forecast.tpm", &(buffer){0}, &reply, err));
    if (record_has(reply, "kind"))
        buffer_add(&o->tpm, reply.fields);
    TRY(buffer_check(&o->tpm, err));
    return outlook_settle(o, err);
}

static void put_job_row(const outlook *o, const entry *e, buffer *row)
{
    BUFFER(cause);
    BUFFER(fix);
    record said = record_of(&e->row);
    const job_terms *t = &e->terms;
    buffer_add_text(&cause, record_text_or(said, "cause", ""));
    if (e->successor)
        buffer_printf(&cause, "; the newer approval %" PRId64 " would not serve either",
                      e->successor);
    if (mending_waits(e))
        buffer_printf(&cause, "; request %" PRId64 " waits for an officer", e->waiting);
    mending_add(o, e, &fix);
    put_int(row, "request", t->head.id);
    put_time(row, "time", e->stops ? e->stops : o->now);
    put_text(row, "job", t->name);
    put_text(row, "user", job_user(t));
    put_text(row, "unit", t->unit);
    put_text(row, "host", record_text(said, "host"));
    put_text(row, "secret", record_text(said, "secret"));
    put_text(row, "kind", record_text(said, "kind"));
    put_text(row, "cause", buffer_text(&cause));
    if (mending_waits(e))
        put_int(row, "pending", e->waiting);
    put_text(row, "fix", buffer_text(&fix));
    row->failed |= cause.failed || fix.failed;
}

static void put_tpm_row(const outlook *o, buffer *row)
{
    BUFFER(fix);
    record said = record_of(&o->tpm);
    mending_add_for_tpm(said, &fix);
    put_int(row, "request", 0);
    put_time(row, "time", o->now);
    put_text(row, "kind", record_text(said, "kind"));
    put_text(row, "cause", record_text(said, "cause"));
    put_text(row, "fix", buffer_text(&fix));
    row->failed |= fix.failed;
}

static status make_rows(const outlook *o, buffer *rows, error *err)
{
    if (o->tpm.size > 0) {
        size_t opened = put_open(rows, "", FIELD_RECORD);
        put_tpm_row(o, rows);
        put_close(rows, opened);
    }
    for (size_t i = 0; i < outlook_refused_count(o); i++) {
        size_t opened = put_open(rows, "", FIELD_RECORD);
        put_job_row(o, outlook_refused(o, i), rows);
        put_close(rows, opened);
    }
    return buffer_check(rows, err);
}

/* A cause and a command are too long for columns. */
static void print_for_people(const outlook *o, record row)
{
    static const char *const labels[] = {"job", "user", "unit"};
    BUFFER(about);
    int64_t time = record_int(row, "time", 0);
    int64_t id = record_int(row, "request", 0);
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        if (record_has(row, labels[i]))
            buffer_printf(&about, ", %s %s", labels[i], record_text_or(row, labels[i], ""));
    if (id)
        print_line("%s  approval %" PRId64 "%s", time > o->now ? time_text(time).text : "now", id,
                   buffer_text(&about));
    else
        print_line("next start  every job");
    print_line("    %s", record_text_or(row, "cause", ""));
    print_line("    fix: %s", record_text_or(row, "fix", ""));
}

static void describe_figure(const char *name, const char *help)
{
    print_line("# HELP bursar_forecast_%s %s", name, help);
    print_line("# TYPE bursar_forecast_%s gauge", name);
}

static void print_figure(const char *name, const char *help, int64_t value)
{
    describe_figure(name, help);
    print_line("bursar_forecast_%s %" PRId64, name, value);
}

static void print_figures(const outlook *o, record rows)
{
    field row;
    print_figure("timestamp_seconds", "When the forecast was made.", o->now);
    print_figure("refusals", "Rows of the forecast.", (int64_t)record_count(rows));
    describe_figure("causes", "Rows of the forecast, by their kind.");
    for (size_t i = 0; refusal_kind(i); i++) {
        size_t count = 0;
        for (record rest = rows; record_next(&rest, &row);)
            count += text_equal(record_text(row.inner, "kind"), refusal_kind(i));
        print_line("bursar_forecast_causes{kind=\"%s\"} %zu", refusal_kind(i), count);
    }
    if (record_next(&rows, &row))
        print_figure("next_refusal_timestamp_seconds", "When the first job would be refused.",
                     record_int(row.inner, "time", 0));
}

static status print_forecast(const invocation *in, const outlook *o, record rows, error *err)
{
    field row;
    if (option_given(in, "prometheus")) {
        print_figures(o, rows);
        return STATUS_OK;
    }
    if (rows.fields.size == 0 && !option_given(in, "json"))
        say("no approved job would be refused up to %s", time_text(o->until).text);
    while (record_next(&rows, &row))
        if (option_given(in, "json"))
            TRY(print_json(row.inner, err));
        else
            print_for_people(o, row.inner);
    return STATUS_OK;
}

static status run_forecast(const invocation *in, error *err)
{
    BUFFER(arguments);
    BUFFER(rows);
    OUTLOOK(o);
    if (option_given(in, "prometheus") && option_given(in, "json"))
        return fail(err, STATUS_USAGE, "give --prometheus or --json, not both");
    TRY(put_horizon(option_given(in, "until") ? option_value(in, "until") : "14d", &arguments,
                    err));
    status result = gather(in, &arguments, &o, err);
    if (option_given(in, "prometheus"))
        print_figure("up", "Whether a forecast could be made.", result == STATUS_OK);
    TRY(result);
    TRY(make_rows(&o, &rows, err));
    TRY(print_forecast(in, &o, record_of(&rows), err));
    err->text[0] = '\0';
    return rows.size > 0 ? STATUS_DENIED : STATUS_OK;
}

COMMAND(forecast) = {
    .name = "forecast",
    .group = GROUP_OWNERS,
    .usage = "",
    .summary = "say which approved jobs would be refused, when, and how to mend that",
    .details = "Runs the fetch's own decision for each approved job, now and up to WHEN, and\n"
               "changes nothing. Exits with 3 if a job would be refused. Root and the service's\n"
               "user need no card, so a timer can run it; anyone else logs in.",
    .example = "bursar forecast\n"
               "bursar forecast --until 12h --json",
    .options = OPTIONS({"until", "WHEN", "an ISO date or time, or a span; default 14d"},
                       {"prometheus", NULL, "write counts in Prometheus's text format"}),
    .uses = USES_LOGIN | USES_JSON,
    .run = run_forecast,
};
