#include "jobs/metrics.h"

#include "base/text.h"
#include "frame/output.h"

#include <inttypes.h>

typedef struct {
    const char *field;
    const char *name;
    const char *type;
    const char *help;
} metric;

static const metric figures[] = {
    {"secrets", "secrets", "gauge", "Secrets in the vault."},
    {"due", "secrets_due", "gauge", "Secrets that are overdue, or otherwise due for a change."},
    {"next_change", "next_password_expiry_timestamp_seconds", "gauge",
     "When the next password becomes overdue."},
    {"unfinished_rotations", "rotations_unfinished", "gauge",
     "Secrets that an unfinished rotation holds back."},
    {"pending", "requests_pending", "gauge", "Requests that wait for an officer."},
    {"approvals", "approvals", "gauge", "Approvals in force."},
    {"next_end", "next_approval_expiry_timestamp_seconds", "gauge", "When the next approval ends."},
    {"replaced_stores", "replaced_stores", "gauge",
     "Stores that restores have left in the state folder."},
    {"records", "audit_records_total", "counter", "Records made in the audit trail."},
};

static void describe(const char *name, const char *type, const char *help)
{
    print_line("# HELP bursar_%s %s", name, help);
    print_line("# TYPE bursar_%s %s", name, type);
}

static void print_gauge(const char *name, const char *help, size_t value)
{
    describe(name, "gauge", help);
    print_line("bursar_%s %zu", name, value);
}

void metrics_print_up(bool answers)
{
    print_gauge("up", "Whether the service answers.", answers);
}

void metrics_print_state(record reply)
{
    static const char *const states[] = {"uninitialized", "locked", "unlocked", "degraded"};
    record vault = record_inner(reply, "vault");
    print_gauge("serving", "Whether fetches can be served.", record_flag(vault, "serving"));
    describe("state", "gauge", "The vault's state.");
    for (size_t i = 0; i < COUNT_OF(states); i++)
        print_line("bursar_state{state=\"%s\"} %d", states[i],
                   text_equal(record_text(vault, "state"), states[i]));
    print_gauge("fleet_halted", "Whether a restored authority waits for bursar fleet resume.",
                record_flag(vault, "fleet_halted"));
    print_gauge("warnings", "Warnings that bursar status shows.",
                record_count(record_inner(reply, "notices")));
}

void metrics_print_figures(record reply)
{
    for (const metric *m = figures; m < figures + COUNT_OF(figures); m++) {
        if (!record_has(reply, m->field))
            continue;
        describe(m->name, m->type, m->help);
        print_line("bursar_%s %" PRId64, m->name, record_int(reply, m->field, 0));
    }
}
