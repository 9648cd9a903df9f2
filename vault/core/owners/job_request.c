#include "core/owners/job_request.h"

#include "core/hosts/hosts.h"
#include "core/oversight/asker.h"
#include "core/oversight/script_text.h"
#include "core/owners/twin_request.h"
#include "core/secrets/conditions.h"
#include "core/secrets/ended_approvals.h"
#include "core/secrets/replacement.h"

#define DEFAULT_TERM (365 * DAY)

static status state_hosts(vault *v, job_terms *t, error *err)
{
    TRY(targets_state(v, &t->head, t->hosts, t->groups, err));
    return t->any_user ? STATUS_OK : name_check(t->host_user, "the Unix user", err);
}

/* Fills in what the vault and the host now say of the names in the terms. */
static status state_terms(call *c, job_terms *t, error *err)
{
    unix_user user;
    if (t->secrets.count == 0 || t->secrets.count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "a request names from 1 to %zu secrets",
                    LIMIT_NAMES_AT_ONCE);
    FOR_EACH (named, t->secrets) {
        secret s;
        TRY(name_check(named->name, "a secret's name", err));
        TRY(secret_load(c->v, named->name, &s, err));
        *named = secret_as_term(&t->head, &s);
    }
    if (job_is_for_hosts(t) && t->rotates)
        return fail(err, STATUS_USAGE, "a rotation runs at the authority, and names no hosts");
    if (job_is_for_hosts(t))
        return state_hosts(c->v, t, err);
    if (t->any_user)
        return STATUS_OK;
    TRY(unix_user_find(c, t->user, &user, err));
    t->user = terms_text(&t->head, "%s", user.name.text);
    t->uid = user.uid;
    return STATUS_OK;
}

/* Takes what a renewal can change too: the name, the files, the reason, the petition and the end.
 */
static status complete(call *c, job_terms *t, record arguments, error *err)
{
    TRY(state_terms(c, t, err));
    TRY(conditions_take(arguments, t, err));
    t->name = record_text_or(arguments, "job", t->name);
    if (t->name)
        TRY(name_check(t->name, "the job's name", err));
    TRY(replacement_take(c, arguments, t, err));
    t->reason = record_text_or(arguments, "reason", t->reason);
    TRY(free_text_check(t->reason, "the reason", err));
    TRY(request_until(c, DEFAULT_TERM, &t->head.until, err));
    if (record_has(arguments, "petition"))
        TRY(petition_take(record_inner(arguments, "petition"), &t->petition, err));
    return STATUS_OK;
}

static status file(call *c, const request_kind *kind, job_terms *t, record arguments, error *err)
{
    TRY(complete(c, t, arguments, err));
    phrase subject = phrase_of(t->secrets.count > 1 ? "%s +%zu" : "%s", t->secrets.each->name,
                               t->secrets.count - 1);
    return request_file_once(c, kind, t, subject.text, err);
}

/* Says which secrets, where and for whom. Each part that the arguments lack stays as it is. */
static void take_names(record arguments, job_terms *t)
{
    field name;
    record names = record_inner(arguments, "names"), hosts = record_inner(arguments, "hosts"),
           groups = record_inner(arguments, "groups");
    const char *user = record_text_or(arguments, "user", job_user(t));
    if (record_count(names) > 0)
        t->secrets.count = 0;
    if (record_count(hosts) + record_count(groups) > 0)
        t->hosts.count = t->groups.count = 0;
    while (record_next(&names, &name))
        TERMS_ADD(t, secrets, {name.text});
    while (record_next(&hosts, &name))
        TERMS_ADD(t, hosts, {name.text});
    while (record_next(&groups, &name))
        TERMS_ADD(t, groups, {name.text});
    t->user = job_is_for_hosts(t) ? NULL : user;
    t->host_user = job_is_for_hosts(t) ? user : NULL;
    t->any_user = !user && (t->unit || record_has(arguments, "unit"));
}

/* Also one that was withdrawn, or lapsed, before anybody signed it. */
static bool was_never_in_force(const request *r)
{
    return r->state == REQUEST_PENDING || r->state == REQUEST_DENIED ||
           record_count(r->signatures) == 0;
}

static status load_renewable(call *c, request *old, job_terms *t, error *err)
{
    TRY(request_load(c->v, record_int(c->arguments, "id", 0), old, err));
    call_about(c, old->subject, old->id);
    if (old->kind != &job_request && !(old->kind == &rotation_request && was_never_in_force(old)))
        return fail(err, STATUS_USAGE,
                    "request %" PRId64 " is of the kind %s; only a job's can be renewed", old->id,
                    old->kind->name);
    return terms_read(&t->head, old->statement, err);
}

/* The new terms take the place of `old`. If that is an approval, it ends once they are in use. If
 * it is the caller's pending request, it ends now, and they replace whatever it would have. */
static status succeed(call *c, const request *old, const job_terms *old_terms, job_terms *t,
                      error *err)
{
    bool is_own;
    t->replaces = was_never_in_force(old) ? old_terms->replaces : old->id;
    TRY(request_is_own(c, old, &is_own, err));
    if (old->state != REQUEST_PENDING || !is_own)
        return STATUS_OK;
    return request_end(c, old->id, REQUEST_REVOKED, "it was filed afresh", err);
}

status job_request_file(call *c, const request_kind *kind, record arguments, error *err)
{
    REQUEST(old);
    TERMS(job, old_terms);
    TERMS(job, t);
    take_names(arguments, &t);
    t.rotates = kind == &rotation_request;
    if (record_has(arguments, "replaces")) {
        TRY(request_load(c->v, record_int(arguments, "replaces", 0), &old, err));
        if (old.kind != kind)
            return fail(err, STATUS_USAGE,
                        "request %" PRId64 " is of the kind %s; withdraw it first", old.id,
                        old.kind->name);
        TRY(terms_read(&old_terms.head, old.statement, err));
        t.petition = old_terms.petition;
        TRY(succeed(c, &old, &old_terms, &t, err));
    }
    return file(c, kind, &t, arguments, err);
}

status op_request(call *c, error *err)
{
    TRY(job_request_file(c, &job_request, c->arguments, err));
    put_int(c->reply, "request", c->request);
    return STATUS_OK;
}

/* Answers with the text that a request would have, and files nothing. */
status op_request_check(call *c, error *err)
{
    BUFFER(text);
    TERMS(job, t);
    take_names(c->arguments, &t);
    t.rotates = record_flag(c->arguments, "rotates");
    TRY(complete(c, &t, c->arguments, err));
    t.head.kind = (t.rotates ? &rotation_request : &job_request)->name;
    t.head.asked_by = c->actor;
    t.head.asked = c->v->now;
    TRY(terms_write(&t.head, &text, err));
    put_bytes(c->reply, "statement", buffer_span(&text));
    return STATUS_OK;
}

/* Tells the owner's program which files to hash for a renewal. */
status op_request_conditions(call *c, error *err)
{
    REQUEST(old);
    TERMS(job, t);
    TRY(load_renewable(c, &old, &t, err));
    put_flag(c->reply, "on_hosts", job_is_for_hosts(&t));
    put_flag(c->reply, "in_force", old.state == REQUEST_APPROVED);
    return conditions_put(&t, c->reply, err);
}

/* The old name and uid must still be one user, who is then asked for by number. */
static status keep_user(call *c, job_terms *t, error *err)
{
    unix_user old = unix_user_of(t->user, (uid_t)t->uid);
    t->user = terms_text(&t->head, "%" PRId64, t->uid);
    TRY(unix_user_find(c, t->user, &(unix_user){0}, err));
    TRY(unix_user_await(c, &old, err));
    if (unix_user_check(c->v, &old, err) == STATUS_OK)
        return STATUS_OK;
    error_append(err, "\na renewal passes to nobody else; make a new request instead");
    return STATUS_USAGE;
}

static status check_same_job(const job_terms *t, record arguments, error *err)
{
    const char *differs = !t->program.path != !record_text(arguments, "program") ? "program"
                          : !t->script.path != !record_text(arguments, "script") ? "script"
                                                                                 : NULL;
    if (differs)
        return fail(err, STATUS_USAGE,
                    "a renewal pins a %s only if the old approval does\nmake a new request instead",
                    differs);
    if (record_has(arguments, "user") || record_has(arguments, "unit") ||
        record_count(record_inner(arguments, "names")) ||
        record_count(record_inner(arguments, "hosts")) ||
        record_count(record_inner(arguments, "groups")))
        return fail(err, STATUS_USAGE,
                    "a renewal keeps the approval's secrets, user, unit and hosts\n"
                    "make a new request instead");
    return STATUS_OK;
}

/* Leaves out each host that has left the fleet, whoever has its name now, and each empty group. */
static status keep_present_hosts(call *c, job_terms *t, error *err)
{
    size_t hosts = 0, groups = 0;
    FOR_EACH (named, t->hosts) {
        HOST(h);
        TRY(host_find(c->v, named->name, &h, err));
        if (h.state == HOST_ACTIVE && h.admission == named->admission)
            t->hosts.each[hosts++] = *named;
        else
            call_notice(c, "host %s is left out, since it has left the fleet", named->name);
    }
    FOR_EACH (group, t->groups) {
        if (fleet_has_any(c->v, key_of("in %s ", group->name)))
            t->groups.each[groups++] = *group;
        else
            call_notice(c, "group %s is left out, since it has no host", group->name);
    }
    t->hosts.count = hosts;
    t->groups.count = groups;
    if (job_is_for_hosts(t))
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "none of its hosts is left in the fleet\nmake a new request instead");
}

/* A renewal will end the old approval, so it is for the same job. A request that is pending or was
 * denied is filed afresh, with any change. */
status op_request_renew(call *c, error *err)
{
    REQUEST(old);
    TERMS(job, t);
    TRY(load_renewable(c, &old, &t, err));
    if (!was_never_in_force(&old))
        TRY(check_same_job(&t, c->arguments, err));
    if (!was_never_in_force(&old) && job_is_for_hosts(&t))
        TRY(keep_present_hosts(c, &t, err));
    if (t.user && !record_has(c->arguments, "user"))
        TRY(keep_user(c, &t, err));
    t.keep_old = was_never_in_force(&old) ? t.keep_old : NULL;
    take_names(c->arguments, &t);
    TRY(succeed(c, &old, &t, &t, err));
    TRY(file(c, old.kind, &t, c->arguments, err));
    put_int(c->reply, "request", c->request);
    return STATUS_OK;
}

static unix_user user_of(const job_terms *t)
{
    return unix_user_of(t->user, t->user ? (uid_t)t->uid : ANY_USER);
}

/* Writes the grants of a request, or deletes them if `grant` is NULL. */
static status set_grants(vault *v, const job_terms *t, const buffer *grant, error *err)
{
    const char *use = t->rotates ? GRANT_TO_ROTATE : GRANT_TO_FETCH;
    FOR_EACH (named, t->secrets) {
        secret s;
        TRY(secret_of_term(v, named, &s, err));
        row_key key = job_is_for_hosts(t)
                          ? secret_key(&s, key_of(HOSTS_GRANT KEY_NUMBER, t->head.id).text)
                          : grant_key(&s, use, user_of(t).uid, t->head.id);
        TRY(grant ? store_put(v->store, TABLE_GRANTS, key.text, grant, err)
                  : store_delete(v->store, TABLE_GRANTS, key.text, err));
    }
    return STATUS_OK;
}

status job_request_grant(call *c, UNUSED const request *r, const any_terms *t, error *err)
{
    BUFFER(row);
    unix_user user = user_of(&t->job);
    TRY(grant_write(c->v, &t->job, &user, &row, err));
    return set_grants(c->v, &t->job, &row, err);
}

status job_request_withdraw(call *c, UNUSED const request *r, const any_terms *t, error *err)
{
    if (!t->job.rotates && !job_is_for_hosts(&t->job))
        TRY(ended_approval_note(c->v, &t->job, err));
    return set_grants(c->v, &t->job, NULL, err);
}

status job_request_drop(call *c, const request *r, UNUSED const any_terms *t, error *err)
{
    return script_text_forget(c->v, r->id, err);
}

status job_request_restate(call *c, any_terms *t, error *err)
{
    t->job.user = t->job.user ? terms_text(&t->head, "%" PRId64, t->job.uid) : NULL;
    return state_terms(c, &t->job, err);
}

const request_kind job_request = {.name = "job",
                                  .form = job_form,
                                  .restate = job_request_restate,
                                  .again = "bursar request --renew %.0s%s",
                                  .apply = job_request_grant,
                                  .withdraw = job_request_withdraw,
                                  .drop = job_request_drop};
