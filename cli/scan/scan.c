#include "base/bounds.h"
#include "base/text.h"
#include "frame/output.h"
#include "scan/baseline.h"
#include "scan/formats.h"
#include "scan/sweep.h"
#include "scan/words.h"

#include <stdio.h>

#define MOST_HELD (4 * MIB)

typedef struct {
    const scan_format *format;
    baseline *accepted; /* or NULL */
    bool high_only;
    buffer out;
    /* The output for findings of low confidence waits for the end, in a file if there is much. */
    buffer held;
    FILE *spilled;
    size_t low;
    buffer unreadable;
    size_t unreadable_count;
    size_t reported;
    size_t silenced;
} report;

static void report_free(report *r)
{
    baseline_freep(&r->accepted);
    buffer_free(&r->out);
    buffer_free(&r->held);
    if (r->spilled)
        fclose(r->spilled);
    buffer_free(&r->unreadable);
}

static void write_out(report *r)
{
    fwrite(buffer_text(&r->out), 1, r->out.size, stdout);
    buffer_truncate(&r->out, 0);
}

static void hold(report *r, const char *path, record row)
{
    buffer_add_text(&r->held, r->low > 1 ? r->format->separator : "");
    r->format->finding(&r->held, path, row);
    if (r->held.size < MOST_HELD)
        return;
    if (!r->spilled)
        r->spilled = tmpfile();
    if (r->spilled) { /* else it stays in memory */
        fwrite(r->held.data, 1, r->held.size, r->spilled);
        buffer_truncate(&r->held, 0);
    }
}

static status write_held(report *r, error *err)
{
    if (r->high_only || r->low == 0)
        return STATUS_OK;
    buffer_add_text(&r->out, r->reported > 0 ? r->format->separator : "");
    write_out(r);
    r->reported += r->low;
    if (r->spilled) {
        char piece[BUFSIZ];
        bool is_rewound = fseek(r->spilled, 0, SEEK_SET) == 0;
        for (size_t got = sizeof piece; is_rewound && got == sizeof piece;) {
            got = fread(piece, 1, sizeof piece, r->spilled);
            fwrite(piece, 1, got, stdout);
        }
        if (!is_rewound || ferror(r->spilled))
            return fail(err, STATUS_FAILED, "cannot keep the findings of low confidence in /tmp");
    }
    buffer_add(&r->out, buffer_span(&r->held));
    return buffer_check(&r->held, err);
}

static void report_row(report *r, const char *path, record row)
{
    if (row_is_low(row)) {
        r->low++;
        if (!r->high_only)
            hold(r, path, row);
        return;
    }
    buffer_add_text(&r->out, r->reported++ > 0 ? r->format->separator : "");
    r->format->finding(&r->out, path, row);
    write_out(r);
}

static void report_rows(void *context, const char *path, record rows)
{
    report *r = context;
    BUFFER(silenced);
    field row;
    for (record rest = rows; record_next(&rest, &row);)
        buffer_add_byte(&silenced,
                        record_flag(row.inner, "allowed") ||
                            (r->accepted && baseline_excuses(r->accepted, path, row.inner, true)));
    for (size_t i = 0; record_next(&rows, &row); i++) {
        if (byte_at(buffer_span(&silenced), i) ||
            (r->accepted && baseline_excuses(r->accepted, path, row.inner, false))) {
            r->silenced++;
            continue;
        }
        report_row(r, path, row.inner);
    }
}

static void report_unreadable(void *context, const char *path, const char *cause)
{
    report *r = context;
    BUFFER(shown);
    text_display(&shown, span_of_text(path), false);
    say("%s: %s", buffer_text(&shown), cause);
    r->unreadable_count++;
    if (r->unreadable.size > MIB)
        return; /* SARIF lists the first thousands; stderr has them all */
    size_t file = put_open(&r->unreadable, "", FIELD_RECORD);
    put_text(&r->unreadable, "path", path);
    put_text(&r->unreadable, "cause", cause);
    put_close(&r->unreadable, file);
}

static status choose_format(const invocation *in, report *r, error *err)
{
    const char *name = option_value(in, "format");
    bool json = option_given(in, "json");
    if (json && name && !text_equal(name, "json"))
        return fail(err, STATUS_USAGE, "--json and --format %s contradict each other", name);
    r->format = scan_format_named(name ? name : json ? "json" : "text");
    if (!r->format)
        return fail(err, STATUS_USAGE, "--format must be text, json or sarif, not %s", name);
    return STATUS_OK;
}

static status choose_confidence(const invocation *in, report *r, error *err)
{
    const char *least = option_value(in, "confidence");
    r->high_only = text_equal(least, "high");
    if (least && !r->high_only && !text_equal(least, "low"))
        return fail(err, STATUS_USAGE, "--confidence must be high or low, not %s", least);
    return STATUS_OK;
}

static status conclude(const report *r, size_t searched, error *err)
{
    BUFFER(summary);
    buffer_printf(&summary, "%zu password%s found in %zu file%s searched", r->reported,
                  r->reported == 1 ? "" : "s", searched, searched == 1 ? "" : "s");
    if (r->low > 0)
        buffer_printf(&summary, "; %zu of low confidence%s", r->low,
                      r->high_only ? " left out" : "");
    if (r->silenced > 0)
        buffer_printf(&summary, "; %zu accepted", r->silenced);
    if (r->unreadable_count > 0)
        buffer_printf(&summary, "; %zu could not be read", r->unreadable_count);
    if (fflush(stdout) != 0 || ferror(stdout))
        return fail_errno(err, STATUS_FAILED, "cannot write to standard output");
    if (r->reported > 0)
        return fail(err, STATUS_POLICY, "%s\nmove them into the vault with: bursar import PATH...",
                    buffer_text(&summary));
    if (r->unreadable_count > 0)
        return fail(err, STATUS_USAGE, "%s", buffer_text(&summary));
    if (isatty(STDERR_FILENO))
        say("%s", buffer_text(&summary));
    return STATUS_OK;
}

static status run_scan(const invocation *in, error *err)
{
    AUTO(report_free) report r = {0};
    AUTO(tree_closep) tree *files = NULL;
    size_t searched;
    TRY(choose_format(in, &r, err));
    TRY(choose_confidence(in, &r, err));
    if (option_given(in, "baseline"))
        TRY(baseline_load(option_value(in, "baseline"), &r.accepted, err));
    TRY(tree_open(in, &files, err));

    if (r.format->begin)
        r.format->begin(&r.out);
    TRY(sweep_tree(files, &(sweep_listener){&r, report_rows, report_unreadable}, &searched, err));
    TRY(buffer_check(&r.unreadable, err));
    TRY(write_held(&r, err));
    if (r.format->end)
        r.format->end(&r.out, record_of(&r.unreadable));
    TRY(buffer_check(&r.out, err));
    write_out(&r);
    return conclude(&r, searched, err);
}

COMMAND(scan) = {
    .name = "scan",
    .group = GROUP_NO_VAULT,
    .usage = "PATH...",
    .summary = "find passwords in scripts, settings, source code and executables",
    .details = "Never shows a value. Exits with 6 if it finds any, else with 2 if a file could\n"
               "not be read. To accept a finding, put " ALLOW_MARKER " in a comment on its\n"
               "line or the line above, or keep the output of --json as a baseline.",
    .example = "bursar scan /opt/pay /etc/cron.d\n"
               "bursar scan --confidence high .\n"
               "bursar scan --json . >accepted.jsonl\n"
               "bursar scan --baseline accepted.jsonl --format sarif . >scan.sarif",
    .options = OPTIONS({"format", "FORMAT", "text (the default), json or sarif"},
                       {"confidence", "LEVEL", "high leaves out stock words and examples"},
                       {"baseline", "FILE", "accept the findings in this output of --json"},
                       OPTION_EXCLUDE),
    .uses = USES_JSON,
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run_scan,
};
