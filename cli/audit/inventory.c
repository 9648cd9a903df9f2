/* inventory: which job may fetch which secret, and when it last did. */
#include "audit/inventory_forms.h"
#include "audit/progress.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "login/exchange.h"

#include <fnmatch.h>
#include <time.h>

/* An option that takes a pattern, and the fields of which one must match it. */
static const struct {
    const char *option;
    const char *fields[3];
} patterns[] = {
    {"job", {"job"}},       {"user", {"user"}},   {"script", {"script", "program", "unit"}},
    {"secret", {"secret"}}, {"owner", {"owner"}}, {"approver", {"approved_by"}},
};

typedef struct {
    const invocation *in;
    int64_t ends_within, older_than, unused; /* spans; each -1 if not given */
    buffer about, rows;
} inventory;

static void inventory_free(inventory *all)
{
    buffer_free(&all->about);
    buffer_free(&all->rows);
}

/* A path with brackets in it is found by its own spelling too. */
static bool field_matches(field f, const char *pattern)
{
    field item;
    while (record_next(&f.inner, &item))
        if (field_matches(item, pattern))
            return true;
    return f.text && (text_equal(f.text, pattern) || fnmatch(pattern, f.text, 0) == 0);
}

static bool matches_patterns(const invocation *in, record row)
{
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        const char *pattern = option_value(in, patterns[i].option);
        bool matches = !pattern;
        for (size_t n = 0; !matches && n < COUNT_OF(patterns[i].fields) && patterns[i].fields[n];
             n++)
            matches = field_matches(record_field(row, patterns[i].fields[n]), pattern);
        if (!matches)
            return false;
    }
    return true;
}

static bool passes(const inventory *all, record row)
{
    int64_t now = record_int(record_of(&all->about), "prepared", 0);
    return matches_patterns(all->in, row) &&
           (all->ends_within < 0 ||
            difftime(inventory_end(row), now) <= (double)all->ends_within) &&
           (all->older_than < 0 || now - record_int(row, "changed", 0) >= all->older_than) &&
           (all->unused < 0 || difftime(now, inventory_idle_since(row)) >= (double)all->unused);
}

static status take_page(record rows, void *state, error *err)
{
    inventory *all = state;
    field row;
    while (record_next(&rows, &row))
        if (passes(all, row.inner))
            put_record(&all->rows, "", row.inner);
    return buffer_check(&all->rows, err);
}

static void begin_request(const inventory *all, const char *part, buffer *request)
{
    frame_begin_request(request, "inventory");
    put_text(request, "part", part);
    put_text(request, "host", option_value(all->in, "host"));
}

/* The service answers "again" while it is still reading the trail for the latest use. */
static status prepare(login *l, inventory *all, error *err)
{
    PROGRESS(p, "reading the trail");
    record reply = {0};
    do {
        BUFFER(request);
        begin_request(all, NULL, &request);
        if (record_has(reply, "since"))
            put_int(&request, "since", record_int(reply, "since", 0));
        TRY(login_call(l, &request, &reply, err));
        progress_show(&p, record_int(reply, "done", 0), record_int(reply, "total", 0));
    } while (record_flag(reply, "again"));
    put_text(&all->about, "vault", record_text(reply, "vault"));
    put_time(&all->about, "prepared", record_int(reply, "prepared", 0));
    return buffer_check(&all->about, err);
}

static status gather(login *l, inventory *all, const char *part, error *err)
{
    BUFFER(request);
    begin_request(all, part, &request);
    return exchange_pages(l, &request, take_page, all, err);
}

static status read_span(const invocation *in, const char *name, int64_t *span_of_time, error *err)
{
    *span_of_time = -1;
    if (!option_given(in, name) ||
        duration_parse(option_value(in, name), span_of_time, err) == STATUS_OK)
        return STATUS_OK;
    error_prefix(err, "--%s", name);
    return STATUS_USAGE;
}

static const option options[] = {
    {"job", "PATTERN", "of this job"},
    {"host", "NAME", "on this member of the fleet, by its name or through a group"},
    {"user", "PATTERN", "for this Unix user"},
    {"script", "PATTERN", "pinned to this script, program or unit"},
    {"secret", "PATTERN", "of this secret"},
    {"owner", "PATTERN", "whose secret this account owns"},
    {"approver", "PATTERN", "signed by this officer"},
    {"ends-within", "SPAN", "whose approval ends or lapses this soon: 30d"},
    {"older-than", "SPAN", "whose value has not been changed for this long"},
    {"unused", "SPAN", "that have not been fetched for this long"},
    {"all", NULL, "also a row for each secret that has no job"},
    {"format", "FORMAT", "text (the default), json, csv or html"},
    {0},
};

/* A page is passed on, and must say what it leaves out. */
static void put_selection(inventory *all)
{
    BUFFER(words);
    for (const option *each = options; each->name; each++)
        if (each->value && option_given(all->in, each->name) && !text_equal(each->name, "format"))
            buffer_printf(&words, "%s--%s %s", words.size ? " " : "", each->name,
                          option_value(all->in, each->name));
    all->about.failed |= words.failed;
    put_text(&all->about, "selection", words.size ? buffer_text(&words) : NULL);
}

static status show(inventory *all, report_format format, error *err)
{
    BUFFER(out);
    record rows = record_of(&all->rows);
    put_selection(all);
    TRY(buffer_check(&all->about, err));
    if (format == REPORT_TEXT && all->rows.size == 0)
        say(record_has(record_of(&all->about), "selection") ? "nothing matches"
                                                            : "no job is approved");
    if (format == REPORT_TEXT)
        return inventory_print(all->in, rows, err);
    inventory_write(record_of(&all->about), rows, format, &out);
    TRY(buffer_check(&out, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&out), "the output", err);
}

static status run_inventory(const invocation *in, error *err)
{
    LOGIN(l);
    AUTO(inventory_free) inventory all = {in};
    report_format format;
    TRY(format_chosen(in, &format, err));
    TRY(read_span(in, "ends-within", &all.ends_within, err));
    TRY(read_span(in, "older-than", &all.older_than, err));
    TRY(read_span(in, "unused", &all.unused, err));
    TRY(login_open(in, &l, err));
    TRY(prepare(l, &all, err));
    TRY(gather(l, &all, "jobs", err));
    if (option_given(in, "all") && !option_given(in, "host"))
        TRY(gather(l, &all, "jobless", err));
    return show(&all, format, err);
}

COMMAND(inventory) = {
    .name = "inventory",
    .group = GROUP_OVERSIGHT,
    .usage = "[OPTION]...",
    .summary = "list which job may fetch which secret, and when it last did",
    .details = "A row must pass every filter that is given. A PATTERN is a name or a path, and\n"
               "may hold * and ?. Times are in UTC.",
    .example = "bursar inventory --secret db/payroll\n"
               "bursar inventory --unused 90d --all\n"
               "bursar inventory --format html >inventory.html",
    .options = options,
    .uses = USES_LOGIN | USES_JSON,
    .run = run_inventory,
};
