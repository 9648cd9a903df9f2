#include "core/audit/lapse.h"

#include "core/audit/handlers.h"
#include "core/audit/last_use.h"
#include "core/engine/slice.h"
#include "core/hosts/hosts.h"
#include "core/secrets/waiver_lookup.h"

#define NOTICES "lapsing/"
#define NOTICE (DAYS_OF_NOTICE * DAY)

static const stored_field notice_fields[] = {
    STORED(lapse_notice, given, "given", .as = FIELD_TIME),
    STORED(lapse_notice, lapses, "lapses", .as = FIELD_TIME),
    STORED(lapse_notice, settled_by, "settled_by"),
    STORED(lapse_notice, waits_for, "waits_for"),
    {0},
};

typedef struct {
    int64_t count;
    int64_t first, first_lapses;
} summary;

/* Over all requests each hour, and in between over the notices alone. Both keys end in an id. */
typedef struct {
    task task;
    unsigned holders;
    use_mark mark;
    bool is_full;
    row_key key;
    row_key host; /* the last that was asked about this approval, if a slice ended there */
    work_slice slice;
    bool awaits_round;
    summary found;
} walk;

static struct {
    bool is_running;
    uint64_t unlockings, settings; /* at the latest full walk */
    int64_t walked_fully;
    summary found;
} walks;

static row_key notice_key(int64_t approval)
{
    return key_of(NOTICES KEY_NUMBER, approval);
}

status lapse_notice_load(vault *v, int64_t approval, lapse_notice *n, error *err)
{
    BUFFER(row);
    *n = (lapse_notice){0};
    if (v->settings.approval_idle_days)
        TRY(store_get(v->store, TABLE_STATE, notice_key(approval).text, &row, err));
    fields_read(notice_fields, record_of(&row), n);
    return STATUS_OK;
}

/* Leaves *since 0 for what cannot lapse. Use that may lie in the archive is taken to be there. */
static status find_idleness(const walk *w, vault *v, int64_t id, request *r, job_terms *t,
                            int64_t *since, error *err)
{
    bool is_waived = true;
    *since = 0;
    TRY(request_load(v, id, r, err));
    if (!v->settings.approval_idle_days || r->state != REQUEST_APPROVED || !request_is_for_job(r))
        return STATUS_OK;
    TRY(terms_read(&t->head, r->statement, err));
    int64_t latest = request_approved_at(r) > r->asked ? request_approved_at(r) : r->asked;
    latest = w->mark.known_from > latest ? w->mark.known_from : latest;
    FOR_EACH (named, t->secrets) {
        int64_t used;
        TRY(last_use_under(v, named->id, id, &used, err));
        latest = used > latest ? used : latest;
        is_waived &= waiver_for(v, scope_of_secret(&(secret){.id = named->id}).text, "6.a(8)") != 0;
    }
    *since = is_waived ? 0 : latest;
    return STATUS_OK;
}

/* A silent host may be using the approval. Leaves w->host set if the slice ends first. */
static status settle(walk *w, vault *v, const job_terms *t, lapse_notice *n, error *err)
{
    while (job_is_for_hosts(t) && fleet_next(v, key_of("active "), &w->host)) {
        HOST(h);
        row_key name = word_of(w->host.text, 1);
        if (host_is_covered(v, name.text, t->head.id)) {
            TRY(host_find(v, name.text, &h, err));
            if (h.recorded_until < n->lapses) {
                TEXT_COPY(n->waits_for, h.name);
                w->host.text[0] = '\0';
                return STATUS_OK;
            }
        }
        if (slice_is_over(w->slice))
            return STATUS_OK;
    }
    w->host.text[0] = n->waits_for[0] = '\0';
    n->settled_by = audit_head(v).sequence;
    return STATUS_OK;
}

static status lapse(call *c, const request *r, int64_t since, error *err)
{
    phrase why = phrase_of("the approval lapsed, unused since %s, 6.a(8)", date_text(since).text);
    TRY(call_record(c, EVENT_REQUEST_IDLE, OUTCOME_OK, r->subject, r->id, why.text, err));
    TRY(request_end(c, r->id, REQUEST_REVOKED, why.text, err));
    return store_delete(c->v->store, TABLE_STATE, notice_key(r->id).text, err);
}

static status keep_notice(walk *w, vault *v, int64_t id, const lapse_notice *before,
                          const lapse_notice *n, error *err)
{
    if (w->found.count++ == 0 || n->lapses < w->found.first_lapses) {
        w->found.first = id;
        w->found.first_lapses = n->lapses;
    }
    w->awaits_round |= n->settled_by != 0;
    if (n->given == before->given && n->lapses == before->lapses &&
        n->settled_by == before->settled_by && text_equal(n->waits_for, before->waits_for))
        return STATUS_OK;
    return store_put_fields(v->store, TABLE_STATE, notice_key(id).text, notice_fields, n, err);
}

static status judge(walk *w, call *c, int64_t id, error *err)
{
    REQUEST(r);
    TERMS(job, t);
    vault *v = c->v;
    lapse_notice before;
    int64_t since;
    row_key asked = w->host;
    w->host.text[0] = '\0';
    if (find_idleness(w, v, id, &r, &t, &since, err) != STATUS_OK ||
        lapse_notice_load(v, id, &before, err) != STATUS_OK)
        return STATUS_OK; /* status reports a damaged row, and it must not stop the rest */
    int64_t due = since + v->settings.approval_idle_days * DAY;
    lapse_notice n = before;
    if (n.given <= since || n.given < w->mark.restored)
        n = (lapse_notice){.given = v->now};
    n.lapses = due > n.given + NOTICE ? due : n.given + NOTICE;
    if (!since || due - v->now > NOTICE || n.lapses >= r.until)
        return store_delete(v->store, TABLE_STATE, notice_key(id).text, err);

    if (v->now < n.lapses) {
        n = (lapse_notice){n.given, n.lapses};
    } else if (!n.settled_by) {
        w->host = asked;
        TRY(settle(w, v, &t, &n, err));
    }
    if (n.settled_by && n.settled_by <= w->mark.through)
        return lapse(c, &r, since, err);
    return w->host.text[0] ? STATUS_OK : keep_notice(w, v, id, &before, &n, err);
}

static status begin_walk(call *c, const use_mark *mark, error *err);

static status walk_on(task *t, call *c, error *err)
{
    walk *w = (walk *)t;
    vault *v = c->v;
    const char *prefix = w->is_full ? "" : NOTICES;
    if (vault_outage(v))
        return STATUS_OK;
    w->slice = slice_begin();
    while (w->host.text[0] ||
           store_next(v->store, w->is_full ? TABLE_REQUESTS : TABLE_STATE, prefix, &w->key)) {
        TRY(judge(w, c, strtoll(&w->key.text[strlen(prefix)], NULL, 10), err));
        if (slice_is_over(w->slice)) {
            w->holders++;
            c->task = t;
            return STATUS_OK;
        }
    }
    walks.found = w->found;
    return w->awaits_round ? last_use_follow(v, begin_walk, err) : STATUS_OK;
}

static void yield(UNUSED task *t)
{
}

static void let_go(task *t)
{
    walk *w = (walk *)t;
    if (--w->holders > 0)
        return;
    walks.is_running = false;
    free(w);
}

static bool full_walk_is_due(const vault *v)
{
    return v->settings.approval_idle_days &&
           (walks.unlockings != v->unlockings || walks.settings != v->settings.version ||
            llabs(v->now - walks.walked_fully) >= HOUR);
}

static status begin_walk(call *c, const use_mark *mark, error *err)
{
    vault *v = c->v;
    bool is_full = full_walk_is_due(v);
    if (walks.is_running || fleet_role_of(v) == FLEET_MEMBER) /* the authority decides */
        return STATUS_OK;
    if (!is_full && !store_next(v->store, TABLE_STATE, NOTICES, &(row_key){0})) {
        walks.found = (summary){0};
        return STATUS_OK;
    }
    NEW(walk, w, {{yield, walk_on, let_go}, .holders = 1, .mark = *mark, .is_full = is_full});
    walks.is_running = true;
    if (is_full) {
        walks.unlockings = v->unlockings;
        walks.settings = v->settings.version;
        walks.walked_fully = v->now;
    }
    c->task = &w->task;
    return STATUS_OK;
}

status approvals_watch_use(call *c, error *err)
{
    return last_use_follow(c->v, begin_walk, err);
}

status lapses_warn(call *c, UNUSED error *err)
{
    const summary *s = &walks.found;
    if (c->v->state != VAULT_UNLOCKED || !c->v->settings.approval_idle_days || s->count == 0)
        return STATUS_OK;
    call_notice(c,
                "approval %" PRId64 " lapses on %s unless it is used, 6.a(8)%s\n"
                "see: bursar report",
                s->first, date_text(s->first_lapses).text,
                s->count > 1 ? phrase_of("; %" PRId64 " more will follow", s->count - 1).text : "");
    return STATUS_OK;
}
