/* What people at the authority see of the fleet. */
#include "core/fleet/authority.h"
#include "core/fleet/handlers.h"
#include "core/fleet/hooks.h"
#include "core/fleet/old_hosts.h"
#include "core/fleet/rescue.h"
#include "core/fleet/values_sent.h"
#include "core/hosts/halt.h"
#include "core/owners/handlers.h"
#include "crypto/public_key.h"

enum { MOST_CONCERNS = 1000 };

static const char *state_name(vault *v, const fleet_host *h)
{
    static const char *const names[] = {"unknown", "pending", "denied",
                                        "active",  "leaving", "removed"};
    if (fleet_has(v, key_of("plea %s", h->name)))
        return "locked";
    if (host_is_silent(v, h) || host_is_deaf(h))
        return host_is_silent(v, h) ? "silent" : "deaf";
    return names[h->state < COUNT_OF(names) ? h->state : 0];
}

static void put_health(const fleet_host *h, buffer *fields)
{
    put_time(fields, "heard", h->heard);
    put_flag(fields, "outdated", host_is_old(h));
    put_text(fields, "problem",
             h->problem.text[0]       ? h->problem.text
             : h->chain_fault.text[0] ? h->chain_fault.text
                                      : NULL);
}

/* Leaves *words empty unless the host is locked. */
static status lock_words(vault *v, const fleet_host *h, phrase *words, error *err)
{
    PLEA(p);
    TRY(plea_find(v, h->name, &p, err));
    *words = p.state == PLEA_NONE ? (phrase){0}
                                  : phrase_of("%s changed, and it has been locked since %s: %s",
                                              changes_text(p.before, p.after).text,
                                              time_text(p.since).text, plea_words(&p).text);
    return STATUS_OK;
}

static status describe_host(call *c, const char *key, UNUSED record row, buffer *fields, error *err)
{
    HOST(h);
    fingerprint shown;
    TRY(host_find(c->v, word_of(key, 1).text, &h, err));
    TRY(public_key_fingerprint(h.key, &shown, err));
    put_text(fields, "host", h.name);
    put_text(fields, "state", state_name(c->v, &h));
    put_int(fields, "request", h.admission);
    put_text(fields, "fingerprint", shown.text);
    size_t groups = put_open(fields, "groups", FIELD_LIST);
    for (row_key of = {0}; fleet_next(c->v, key_of("of %s ", h.name), &of);)
        put_text(fields, "", word_of(of.text, 2).text);
    put_close(fields, groups);
    put_int(fields, "unconfirmed",
            (int64_t)store_count(c->v->store, TABLE_FLEET, key_of("due %s ", h.name).text));
    put_int(fields, "records", h.trail.sequence);
    put_flag(fields, "rescue_kit", h.has_kit);
    if (h.suspended_until > c->v->now)
        put_time(fields, "suspended_until", h.suspended_until);
    phrase lock;
    TRY(lock_words(c->v, &h, &lock, err));
    h.problem = lock.text[0] ? lock : h.problem;
    put_health(&h, fields);
    return STATUS_OK;
}

status op_fleet_list(call *c, error *err)
{
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    if (!record_has(c->arguments, "after"))
        authority_warn_if_halted(c);
    return call_list(c, TABLE_FLEET, "host ", describe_host, err);
}

/* What a host confirmed before a backup says nothing of what it has now. */
static void put_reach(vault *v, const fleet_host *h, bool is_confirmed, const char *state,
                      buffer *fields)
{
    put_text(fields, "host", h->name);
    put_flag(fields, "confirmed", is_confirmed && !fleet_is_halted(v));
    put_text(fields, "state", state);
    put_health(h, fields);
}

static status describe_approval(call *c, const char *key, UNUSED record row, buffer *fields,
                                error *err)
{
    HOST(h);
    REQUEST(r);
    TRY(host_find(c->v, word_of(key, 1).text, &h, err));
    TRY(request_load(c->v, record_int(c->arguments, "id", 0), &r, err));
    TERMS(job, t);
    TRY(terms_read(&t.head, r.statement, err));
    bool is_due = fleet_has(c->v, due_key(h.name, ITEM_APPROVAL, key_of(KEY_NUMBER, r.id).text));
    if (!is_due && !host_is_named(c->v, &h, t.hosts, t.groups))
        return STATUS_OK;
    shortfall lacks = {0};
    if (r.state == REQUEST_APPROVED && host_is_old(&h) && !h.problem.text[0])
        TRY(old_hosts_shortfall(c->v, &t, &lacks, err));
    if (lacks.words.text[0])
        h.problem = phrase_of("it runs release 1, which %s", lacks.words.text);
    bool is_withdrawn = r.state == REQUEST_APPROVED && !host_is_covered(c->v, h.name, r.id);
    put_reach(c->v, &h, !is_due && h.state != HOST_LEAVING,
              is_withdrawn ? "withdrawn" : request_state_name(r.state), fields);
    return STATUS_OK;
}

/* Only a host that has confirmed a suspension that stands is safe to update. */
static status describe_suspension(call *c, const char *key, UNUSED record row, buffer *fields,
                                  error *err)
{
    HOST(h);
    REQUEST(r);
    TERMS(fleet_suspension, t);
    TRY(host_find(c->v, word_of(key, 1).text, &h, err));
    TRY(request_load(c->v, record_int(c->arguments, "id", 0), &r, err));
    TRY(terms_read(&t.head, r.statement, err));
    bool is_meant = h.suspension == t.head.id;
    bool stands = h.suspended_by == t.head.id && h.suspended_until > c->v->now;
    bool is_due = fleet_has(c->v, due_key(h.name, ITEM_TERMS, ""));
    if (is_meant || stands || host_is_named(c->v, &h, t.hosts, t.groups))
        put_reach(c->v, &h, r.state == REQUEST_APPROVED ? stands : !stands && !is_due,
                  stands               ? "suspended"
                  : is_meant && is_due ? "behind"
                                       : "not suspended",
                  fields);
    return STATUS_OK;
}

static status describe_secret(call *c, const char *key, UNUSED record row, buffer *fields,
                              error *err)
{
    HOST(h);
    SECRET(sent);
    const char *name = c->subject;
    TRY(host_find(c->v, word_of(key, 1).text, &h, err));
    TRY(fleet_get(c->v, holding_key(name, h.name), &sent, err));
    bool is_due = fleet_has(c->v, due_key(h.name, ITEM_SECRET, name));
    if (!is_due && sent.size == 0)
        return STATUS_OK;
    bool is_withdrawn = record_flag(record_of(&sent), "withdrawn");
    put_reach(c->v, &h, !is_due,
              is_due         ? "behind"
              : is_withdrawn ? "withdrawn"
                             : "current",
              fields);
    if (!is_due && !is_withdrawn)
        put_int(fields, "version", record_int(record_of(&sent), "version", 0));
    return STATUS_OK;
}

static status check_is_for_hosts(call *c, row_describer *describe, error *err)
{
    REQUEST(r);
    TRY(request_load(c->v, record_int(c->arguments, "id", 0), &r, err));
    TERMS(job, t);
    if (r.kind == &job_request)
        TRY(terms_read(&t.head, r.statement, err));
    *describe = r.kind == &job_request ? describe_approval : describe_suspension;
    if (!job_is_for_hosts(&t) && r.kind != &fleet_suspension_request)
        return fail(err, STATUS_USAGE, "request %" PRId64 " is not for jobs on other hosts", r.id);
    if (r.state == REQUEST_PENDING || r.state == REQUEST_DENIED)
        return fail(err, STATUS_USAGE, "request %" PRId64 " is %s, so no host has heard of it",
                    r.id, request_state_name(r.state));
    return STATUS_OK;
}

status op_fleet_reach(call *c, error *err)
{
    const char *name;
    secret s;
    TRY(fleet_expect(c->v, FLEET_AUTHORITY, err));
    if (!record_has(c->arguments, "after"))
        authority_warn_if_halted(c);
    if (record_has(c->arguments, "id")) {
        row_describer describe;
        TRY(check_is_for_hosts(c, &describe, err));
        return call_list(c, TABLE_FLEET, "host ", describe, err);
    }
    TRY(call_subject(c, "name", &name, err));
    if (!fleet_has_any(c->v, key_of("has %s ", name)))
        TRY(secret_load(c->v, name, &s, err));
    return call_list(c, TABLE_FLEET, "host ", describe_secret, err);
}

/* Empty while the host and the authority hear each other. */
static phrase silence_words(const vault *v, const fleet_host *h)
{
    if (host_is_silent(v, h))
        return phrase_of("it has been silent since %s, so its later records are missing",
                         time_text(h->heard).text);
    if (host_is_deaf(h))
        return phrase_of("it has taken no heartbeat since %s, so it misses revocations",
                         time_text(h->heartbeat).text);
    return (phrase){0};
}

status fleet_tell_concerns(vault *v, concern_taker take, void *state, error *err)
{
    size_t told[CONCERN_PROBLEM + 1] = {0};
    for (row_key key = {0}; fleet_next(v, key_of("host "), &key);) {
        HOST(h);
        TRY(host_find(v, word_of(key.text, 1).text, &h, err));
        if (h.state == HOST_LEAVING && told[CONCERN_PROBLEM]++ < MOST_CONCERNS)
            take(CONCERN_PROBLEM, h.name, "it was removed, and has not confirmed that", state);
        if (h.state != HOST_ACTIVE)
            continue;
        phrase silence = silence_words(v, &h);
        if (silence.text[0] && told[CONCERN_SILENT]++ < MOST_CONCERNS)
            take(CONCERN_SILENT, h.name, silence.text, state);
        if (h.chain_fault.text[0] && told[CONCERN_CHAIN]++ < MOST_CONCERNS)
            take(CONCERN_CHAIN, h.name, h.chain_fault.text, state);
        phrase lock;
        TRY(lock_words(v, &h, &lock, err));
        h.problem = lock.text[0] ? lock : h.problem;
        if (h.problem.text[0] && told[CONCERN_PROBLEM]++ < MOST_CONCERNS)
            take(CONCERN_PROBLEM, h.name, h.problem.text, state);
    }
    return STATUS_OK;
}

/* Once a day, so that each daily report has it. */
status fleet_watch_hosts(call *c, error *err)
{
    for (row_key key = {0}; fleet_next(c->v, key_of("active "), &key);) {
        HOST(h);
        TRY(host_find(c->v, word_of(key.text, 1).text, &h, err));
        phrase silence = silence_words(c->v, &h);
        if (!silence.text[0] || h.silent_on == c->v->now / DAY)
            continue;
        h.silent_on = c->v->now / DAY;
        TRY(call_record(c, EVENT_FLEET_SILENT, OUTCOME_FAILED, h.name, 0, silence.text, err));
        TRY(host_save(c->v, &h, err));
    }
    return STATUS_OK;
}
