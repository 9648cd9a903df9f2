/* audit verify: follows the chain from the archive's end to the store's head. */
#include "core/audit/handlers.h"
#include "core/audit/trail_faults.h"
#include "core/audit/trail_scan.h"
#include "core/fleet/hooks.h"

typedef struct {
    trail_scan scan;
    trail_faults *faults;
    int64_t records;
    trail_link exported; /* where an export ended, if the trail is held against one */
    bool has_met_exported;
    buffer told;
} verification;

/* Explaining faults takes many MACs, so that too is kept off the loop. */
static status explain_at_end(trail_scan *scan, error *err)
{
    verification *check = (verification *)scan;
    return scan->ended ? trail_faults_tell(check->faults, &check->told, err) : STATUS_OK;
}

static status take_row(trail_scan *scan, const trail_entry *entry, error *err)
{
    verification *check = (verification *)scan;
    check->records++;
    check->has_met_exported |= entry->sequence == check->exported.sequence &&
                               audit_same_mac(&entry->mac, &check->exported.mac);
    return trail_faults_take(check->faults, entry, err);
}

static void tell_rollback(verification *check)
{
    int64_t at = check->exported.sequence;
    size_t opened = put_open(&check->told, "", FIELD_RECORD);
    put_text(&check->told, "fault", "cut");
    put_int(&check->told, "first", at);
    put_int(&check->told, "last", at);
    put_text(&check->told, "detail",
             phrase_of("record %" PRId64
                       ": the export has it, and the trail has lost it, as when an "
                       "older copy of the store is put back",
                       at)
                 .text);
    put_close(&check->told, opened);
}

typedef struct {
    call *c;
    buffer *told;
} host_hearing;

/* Each host's chain was checked as its records came in. */
static void tell_host(concern_kind kind, const char *host, const char *words, void *state)
{
    host_hearing *to = state;
    if (kind == CONCERN_SILENT)
        call_notice(to->c, "host %s: %s", host, words);
    if (kind != CONCERN_CHAIN)
        return;
    size_t opened = put_open(to->told, "", FIELD_RECORD);
    put_text(to->told, "fault", "host");
    put_text(to->told, "host", host);
    put_text(to->told, "detail", phrase_of("host %s: %s", host, words).text);
    put_close(to->told, opened);
}

static status answer(task *t, call *c, error *err)
{
    verification *check = (verification *)t;
    trail_scan *scan = &check->scan;
    TRY(trail_scan_settle(c, scan, err));
    if (!scan->ended)
        return trail_scan_pause(c, scan, err);
    if (!check->has_met_exported)
        tell_rollback(check);
    TRY(fleet_tell_concerns(c->v, tell_host, &(host_hearing){c, &check->told}, err));
    TRY(buffer_check(&check->told, err));
    size_t faults = record_count(record_of(&check->told));
    put_list(c->reply, "faults", record_of(&check->told));
    put_int(c->reply, "records", check->records);
    put_int(c->reply, "archived", scan->anchor.last.sequence);
    put_int(c->reply, "last", scan->after);
    if (scan->anchor.failing)
        call_notice(c, "%" PRId64 " archived records failed their check when they were archived",
                    scan->anchor.failing);
    return call_record(c, EVENT_AUDIT_VERIFY, faults ? OUTCOME_FAILED : OUTCOME_OK, NULL, 0,
                       phrase_of("%" PRId64 " records, %zu faults", check->records, faults).text,
                       err);
}

static void release(task *t)
{
    verification *check = (verification *)t;
    trail_faults_freep(&check->faults);
    buffer_free(&check->told);
    trail_scan_free(&check->scan);
}

static status read_exported(call *c, verification *check, error *err)
{
    const trail_link *archived = &check->scan.anchor.last;
    span link = record_bytes(c->arguments, "link");
    check->has_met_exported = link.size != DIGEST_SIZE;
    if (check->has_met_exported)
        return STATUS_OK;
    check->exported.sequence = record_int(c->arguments, "through", 0);
    memcpy(check->exported.mac.bytes, link.data, DIGEST_SIZE);
    if (check->exported.sequence < archived->sequence)
        return fail(err, STATUS_USAGE,
                    "that file ends among the archived records, before %" PRId64
                    "\nhold the trail against a later one",
                    archived->sequence);
    check->has_met_exported = audit_same_mac(&check->exported.mac, &archived->mac);
    return STATUS_OK;
}

status op_audit_verify(call *c, error *err)
{
    verification *check = malloc(sizeof *check);
    TRY(allocated(check, err));
    trail_scan *scan = &check->scan;
    *check = (verification){.scan = {.task = {.finish = answer, .release = release},
                                     .visit = take_row,
                                     .conclude = explain_at_end,
                                     .after = INT64_MIN,
                                     .most = TRAIL_STRETCH}};
    TRY(trail_scan_start(c, scan, err));
    TRY(read_exported(c, check, err));
    return trail_faults_new(scan->key, scan->anchor.last, scan->head, &check->faults, err);
}
