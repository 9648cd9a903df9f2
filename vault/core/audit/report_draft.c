#include "core/audit/report_draft.h"

#include "core/audit/report_overdue.h"

typedef struct {
    trail_scan scan;
    report_order order;
    int64_t prepared;
    bool is_complete;
    findings *found;
    day_activity *activity;
    day_standing standing;
    bool is_judged;
    int64_t failing, first_failing;
} draft;

/* The chain is checked on the way, so each report also verifies the trail that it rests on. */
static status take_record(trail_scan *scan, const trail_entry *entry, error *err)
{
    draft *d = (draft *)scan;
    scan->ended = entry->sequence >= scan->head.sequence;
    if (!trail_scan_is_intact(scan, entry) && d->failing++ == 0)
        d->first_failing = entry->sequence;
    return day_activity_take(d->activity, entry, err);
}

static status judge_chain(draft *d, error *err)
{
    phrase words = phrase_of(
        "%" PRId64 " %s, starting at record %" PRId64, d->failing,
        d->failing == 1 ? "record fails its check" : "records fail their check", d->first_failing);
    if (d->failing == 0 && audit_same_mac(&d->scan.before.mac, &d->scan.head.mac))
        return STATUS_OK;
    return findings_add(
        d->found,
        (finding){.kind = FINDING_TRAIL,
                  .uid = NO_UID,
                  .detail = d->failing ? words.text : "the trail does not end as the vault left it",
                  .count = d->failing ? d->failing : 1},
        err);
}

static status judge_at_end(trail_scan *scan, error *err)
{
    draft *d = (draft *)scan;
    if (!scan->ended || d->is_judged)
        return STATUS_OK;
    d->is_judged = true;
    TRY(judge_chain(d, err));
    TRY(day_activity_judge(d->activity, d->is_complete, err));
    findings_name_users(d->found);
    return STATUS_OK;
}

static status hand_in(draft *d, call *c, error *err)
{
    BUFFER(report);
    put_text(&report, "vault", c->v->id);
    put_text(&report, "date", date_text(d->order.day).text);
    put_flag(&report, "complete", d->is_complete);
    put_time(&report, "prepared", d->prepared);
    findings_put(d->found, &report);
    day_activity_put(d->activity, &report);
    TRY(buffer_check(&report, err));
    return d->order.take(c, d->order.day, record_of(&report), d->scan.head.sequence, err);
}

static status step(draft *d, call *c, error *err)
{
    bool is_done = false;
    if (vault_outage(c->v))
        return fail(err, STATUS_UNAVAILABLE, "the vault is degraded: %s", vault_outage(c->v));
    TRY(trail_scan_settle(c, &d->scan, err));
    if (d->scan.ended)
        TRY(day_standing_step(&d->standing, c->v, &is_done, err));
    if (is_done)
        return hand_in(d, c, err);
    if (!d->order.watch)
        return trail_scan_pause(c, &d->scan, err);
    trail_scan_go_on(c, &d->scan);
    return STATUS_OK;
}

static status advance(task *t, call *c, error *err)
{
    draft *d = (draft *)t;
    report_watch *watch = d->order.watch;
    if (!watch)
        return step(d, c, err);
    watch->done = d->scan.after - d->scan.anchor.last.sequence;
    watch->total = d->scan.head.sequence - d->scan.anchor.last.sequence;
    status result = step(d, c, err);
    if (result != STATUS_OK) {
        error_prefix(err, "the report for %s was not prepared", date_text(d->order.day).text);
        watch->failure = *err;
    }
    return result;
}

static void release(task *t)
{
    draft *d = (draft *)t;
    if (d->order.watch)
        d->order.watch->drafts--;
    day_activity_freep(&d->activity);
    findings_freep(&d->found);
    sharing_free(d->standing.passwords);
    trail_scan_free(&d->scan);
}

status report_draft_start(call *c, const report_order *order, error *err)
{
    int64_t now = c->v->now;
    NEW(draft, d,
        {.scan = {.task = {.finish = advance, .release = release},
                  .visit = take_record,
                  .conclude = judge_at_end,
                  .most = TRAIL_STRETCH},
         .order = *order,
         .prepared = now,
         .is_complete = now >= order->day + DAY});
    if (order->watch)
        order->watch->drafts++;
    TRY(trail_scan_start(c, &d->scan, err));
    TRY(findings_new(&d->found, err));
    TRY(day_activity_new(order->day, order->reported, d->found, &d->activity, err));
    d->standing = (day_standing){.moment = d->is_complete ? order->day + DAY - 1 : now,
                                 .activity = d->activity,
                                 .found = d->found};
    /* What the service prepares is kept, and so is what an ISM signs off. */
    bool is_kept = order->watch || (c->roles & ROLE_ISM);
    return sharing_new(c->v, !is_kept && sharing_may_see_all(c), &d->standing.passwords, err);
}
