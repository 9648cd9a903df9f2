#include "service/forecast/rehearsal.h"

#include "core/hosts/membership.h"
#include "core/oversight/waivers.h"
#include "core/owners/job_request.h"
#include "core/owners/rotation_approval.h"
#include "core/secrets/fetch.h"
#include "core/secrets/holds.h"
#include "core/secrets/standby.h"
#include "core/secrets/waiver_lookup.h"

#include <stdarg.h>
#include <stdio.h>

void refusal_set(refusal *r, const char *kind, int64_t time, const char *format, ...)
{
    error words; /* the arguments may be the former ones */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    TEXT_COPY(r->kind, kind);
    r->time = time;
    r->words = words;
}

/* A member that hears from its authority is taken to go on hearing. */
static status keep_hearing(vault *later, int64_t now, error *err)
{
    MEMBER(m);
    if (fleet_role_of(later) != FLEET_MEMBER || fleet_check_serving(later, err) == STATUS_OK)
        return STATUS_OK;
    TRY(member_load(later, &m, err));
    if (now - m.heartbeat > SILENCE || now >= m.heartbeat + m.limit)
        return STATUS_OK;
    m.heartbeat = later->now;
    return member_save(later, &m, err);
}

/* The rows of release 1 lack the end, and a member then has no way to know it. */
static status waiver_end(vault *v, const row_key *key, int64_t *until, error *err)
{
    BUFFER(row);
    REQUEST(r);
    TRY(store_get(v->store, TABLE_WAIVERS, key->text, &row, err));
    *until = record_int(record_of(&row), "until", INT64_MAX);
    if (row.size > 0 || fleet_role_of(v) == FLEET_MEMBER)
        return STATUS_OK;
    TRY(request_load(v, grant_request(key), &r, err));
    *until = r.until;
    return STATUS_OK;
}

/* *ending_now is a waiver whose end is this very second, or stays 0. */
static status end_waivers(vault *later, const secret *s, int64_t *ending_now, error *err)
{
    row_key scope = scope_of_secret(s);
    for (row_key key = {0}; store_next(later->store, TABLE_WAIVERS, scope.text, &key);) {
        int64_t until;
        TRY(waiver_end(later, &key, &until, err));
        if (until > later->now)
            continue;
        *ending_now = until == later->now ? grant_request(&key) : *ending_now;
        TRY(store_delete(later->store, TABLE_WAIVERS, key.text, err));
        TRY(waivers_settle(later, s, err));
    }
    return STATUS_OK;
}

/* Gives this vault what a member gets for the job: its grant, and the holds on its user's name. */
static status act_as_member(vault *v, const described_job *d, const secret *s, error *err)
{
    BUFFER(row);
    const job_terms *t = d->terms;
    put_time(&row, "until", t->head.until);
    row_key grant = grant_key(s, GRANT_TO_FETCH, ANY_USER, t->head.id);
    if (s->id && store_has(v->store, TABLE_GRANTS,
                           secret_key(s, key_of(HOSTS_GRANT KEY_NUMBER, t->head.id).text).text))
        TRY(store_put(v->store, TABLE_GRANTS, grant.text, &row, err));
    for (row_key key = {0}; store_next(v->store, TABLE_HOLDS, USER_HOLDS, &key);) {
        hold h;
        TRY(hold_get(v, &key, &row, &h, err));
        if (hold_uid(&key) == d->uid ||
            !text_equal(t->host_user, h.user ? h.user : key_of("%u", hold_uid(&key)).text))
            continue;
        row_key own = hold_user_key(d->uid, NULL, strrchr(key.text, '/') + 1);
        h.user = NULL;
        TRY(hold_put(v, &own, &h, err));
    }
    return STATUS_OK;
}

static status lapse(vault *later, const described_job *d, const secret *s, error *err)
{
    if (!d->lapses || d->lapses > later->now)
        return STATUS_OK;
    row_key grant = grant_key(s, d->terms->rotates ? GRANT_TO_ROTATE : GRANT_TO_FETCH,
                              d->uid == UNKNOWN_UID ? ANY_USER : d->uid, d->terms->head.id);
    return store_delete(later->store, TABLE_GRANTS, grant.text, err);
}

static status decide_rotation(call *c, const secret *s, approval *covering, error *err)
{
    BUFFER(arguments);
    put_text(&arguments, "on_behalf", "exec");
    c->arguments = record_of(&arguments);
    status result = rotation_approval_find(c, s, &covering->id, err);
    c->arguments = (record){0};
    TRY(result);
    return holds_check_user(c, s, &(unix_user){.uid = c->who.uid}, covering->id, err);
}

/* Only names what the decision has refused. A hold's cause serves as its kind. */
static row_key kind_of_refusal(call *c, const secret *s, const approval *covering, status verdict)
{
    error ignored;
    row_key hold_key = {0};
    unix_user user = {covering->user.name, c->who.uid};
    if (fleet_check_serving(c->v, &ignored) != STATUS_OK)
        return key_of("offline");
    if (verdict == STATUS_FAILED)
        return key_of("other");
    if (!covering->id)
        return key_of(NO_APPROVAL);
    if (holds_check_user(c, s, &user, covering->id, &ignored) != STATUS_OK)
        return key_of("suspended");
    if (store_next(c->v->store, TABLE_HOLDS, secret_key(s, "").text, &hold_key))
        return key_of("%s", strrchr(hold_key.text, '/') + 1);
    return key_of(verdict == STATUS_POLICY ? "overdue" : "other");
}

static void blame_waiver(vault *later, const secret *s, int64_t ending_now, refusal *r)
{
    BUFFER(numbers);
    bool is_overdue = text_equal(r->kind, "overdue");
    if (!is_overdue && !text_equal(r->kind, "waiver"))
        return;
    clauses_add_text(&numbers, is_overdue ? clause_bit(clause_numbered("6.a(7)"))
                                          : clauses_of_rules(secret_unwaived(later, s, s->broken)));
    r->clauses = phrase_of("%s", buffer_text(&numbers));
    if (ending_now)
        refusal_set(r, "waiver", r->time, "waiver %" PRId64 " ends, and then %s", ending_now,
                    r->words.text);
}

/* The vault would serve the job, and then the target would refuse it. */
static void blame_drift(const described_job *d, const secret *s, int64_t time, refusal *r)
{
    const secret_version *used = d->terms->rotates ? secret_to_rotate(s) : &s->current;
    bool is_standby = used != &s->current;
    if (used->drifted)
        refusal_set(r, is_standby ? "standby-drift" : "drift", time,
                    "the target has refused the %s password of %s since %s",
                    is_standby ? "standby account's" : "stored", s->name,
                    time_text(used->drifted).text);
}

static status play(call *c, const described_job *d, const secret *s, const char *name, int64_t time,
                   refusal *r, error *err)
{
    /* The copy shares the store, and has a clock of its own. */
    vault later = *c->v;
    later.now = time;
    int64_t waiver = 0;
    if (rotation_is_under_way(c->v, s))
        TRY(hold_lift_secret(&later, s, "rotation", err));
    TRY(keep_hearing(&later, c->v->now, err));
    TRY(end_waivers(&later, s, &waiver, err));
    if (d->is_elsewhere)
        TRY(act_as_member(&later, d, s, err));
    TRY(lapse(&later, d, s, err));

    approval covering = {0};
    error words;
    call fetch = {.v = &later,
                  .who = {.uid = d->uid, .job = &d->job, .proven = true},
                  .waited_ms = INT32_MAX}; /* so it waits for nothing */
    status verdict = d->terms->rotates ? decide_rotation(&fetch, s, &covering, &words)
                                       : fetch_decide(&fetch, name, &covering, &words);
    buffer_free(&fetch.notices);
    if (verdict == STATUS_OK) {
        blame_drift(d, s, time, r);
        return STATUS_OK;
    }
    refusal_set(r, kind_of_refusal(&fetch, s, &covering, verdict).text, time, "%.*s",
                (int)strcspn(words.text, "\n"), words.text);
    blame_waiver(&later, s, waiver, r);
    return STATUS_OK;
}

/* As time passes a job only loses what it had, so its first refusal can be found by halving. */
typedef struct {
    int64_t served, refused;
} bracket;

static status narrow(call *c, const described_job *d, const secret *s, const char *name,
                     int64_t time, bracket *b, refusal *first, error *err)
{
    if (time <= b->served || time >= b->refused)
        return STATUS_OK;
    refusal r = {0};
    vault_begin_step(c->v);
    status result = play(c, d, s, name, time, &r, err);
    vault_undo_step(c->v);
    *(r.kind[0] ? &b->refused : &b->served) = time;
    if (r.kind[0])
        *first = r;
    return result;
}

status rehearse(call *c, const described_job *d, const char *name, int64_t last, refusal *first,
                error *err)
{
    secret s;
    TRY(secret_find(c->v, name, &s, err));
    bracket b = {c->v->now - 1, last + 1};
    int64_t end = d->terms->head.until;
    int64_t expiry = version_expiry(c->v, &s, &s.current);
    /* All but the first only save steps. */
    const int64_t likely[] = {c->v->now, last, end, end - 1, expiry, expiry - 1};
    for (size_t i = 0; i < COUNT_OF(likely); i++)
        TRY(narrow(c, d, &s, name, likely[i], &b, first, err));
    while (b.refused - b.served > 1)
        TRY(narrow(c, d, &s, name, b.served + (b.refused - b.served) / 2, &b, first, err));
    if (b.refused <= last)
        TEXT_COPY(first->secret, name);
    return STATUS_OK;
}
