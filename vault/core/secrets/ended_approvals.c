#include "core/secrets/ended_approvals.h"

#include "core/hosts/membership.h"
#include "core/secrets/secrets.h"

/* A job is known by its user, and by the narrowest of its script, its program and its unit. */
static status key_for(vault *v, int64_t secret_id, const char *user, const char *mark, row_key *key,
                      error *err)
{
    phrase hex;
    TRY(value_fingerprint(v, span_of_text(mark), phrase_of("job of %s", user).text, &hex, err));
    *key = key_of("ended/" KEY_NUMBER "/%s", secret_id, hex.text);
    return STATUS_OK;
}

status ended_approval_note(vault *v, const job_terms *t, error *err)
{
    BUFFER(row);
    const char *path = job_judged_file(t).path, *user = job_user(t);
    const char *mark = path ? path : t->unit ? t->unit : "";
    put_int(&row, "id", t->head.id);
    put_text(&row, "job", t->name);
    if (t->head.until <= v->now)
        put_time(&row, "expired", t->head.until);
    FOR_EACH (named, t->secrets) {
        row_key key;
        TRY(key_for(v, named->id, user ? user : "", mark, &key, err));
        TRY(store_put(v->store, TABLE_STATE, key.text, &row, err));
    }
    return STATUS_OK;
}

static void describe(record row, ended_approval *found)
{
    const char *job = record_text(row, "job");
    int64_t expired = record_int(row, "expired", 0);
    found->id = record_int(row, "id", 0);
    found->words =
        phrase_of("%s%s%sapproval %" PRId64 " %s%s", job ? "job " : "", job ? job : "",
                  job ? ": " : "", found->id, expired ? "expired on " : "was revoked or replaced",
                  expired ? date_text(expired).text : "");
}

/* A renewal is for the same hosts, which is of no use to one that has left the group since. */
static bool renewal_would_serve(vault *v, int64_t id)
{
    MEMBER(m);
    TERMS(job, t);
    error ignored;
    return fleet_role_of(v) != FLEET_MEMBER ||
           (member_load(v, &m, &ignored) == STATUS_OK &&
            request_load_terms(v, id, &t.head, &ignored) == STATUS_OK &&
            member_is_named(v, &m, t.hosts, t.groups));
}

status ended_approval_find(call *c, int64_t secret_id, const char *user, ended_approval *found,
                           error *err)
{
    const caller_job *job = c->who.job;
    const char *marks[] = {job->script.path, job->program.path, job->shell.path, job->unit, NULL};
    *found = (ended_approval){0};
    for (size_t i = 0; i < 2 * COUNT_OF(marks) && !found->id; i++) {
        BUFFER(row);
        row_key key;
        const char *mark = marks[i / 2];
        if (mark && !mark[0])
            continue;
        TRY(key_for(c->v, secret_id, i % 2 ? "" : user, mark ? mark : "", &key, err));
        TRY(store_get(c->v->store, TABLE_STATE, key.text, &row, err));
        if (row.size > 0 && renewal_would_serve(c->v, record_int(record_of(&row), "id", 0)))
            describe(record_of(&row), found);
    }
    return STATUS_OK;
}
