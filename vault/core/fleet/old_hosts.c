#include "core/fleet/old_hosts.h"

#include "core/fleet/handlers.h"
#include "core/oversight/script_text.h"
#include "core/owners/handlers.h"
#include "core/owners/job_request.h"
#include "core/secrets/holds.h"
#include "core/secrets/standby.h"
#include "wire/interpreters.h"

#include <fnmatch.h>

bool host_is_old(const fleet_host *h)
{
    return !h->keeps_fields;
}

static void add(shortfall *found, bool stops_job, phrase words)
{
    found->words =
        phrase_of("%s%s%s", found->words.text, found->words.text[0] ? ", and " : "", words.text);
    found->stops_job |= stops_job;
}

static bool has_grammar(const char *program, option_grammar grammar)
{
    const interpreter *which = program ? interpreter_at(program) : NULL;
    return which && which->grammar == grammar;
}

static bool names_korn_shell(span script)
{
    span line = {0};
    char *rest = NULL;
    if (!text_has_at(script, 0, "#!") || !span_take_line(&script, &line))
        return false;
    phrase words = phrase_of("%.*s", (int)line.size - 2, (const char *)line.data + 2);
    for (char *word = strtok_r(words.text, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest))
        if (has_grammar(word, GRAMMAR_KORN))
            return true;
    return false;
}

static status judge_pins(vault *v, const job_terms *t, shortfall *found, error *err)
{
    SECRET(row);
    const char *path = job_judged_file(t).path;
    const char *runner = t->script.path ? t->program.path : NULL;
    if (!path)
        return STATUS_OK;
    TRY(script_text_load(v, t->head.id, &row, err));
    if (fnmatch("*.[jw]ar", path, 0) == 0 || has_grammar(runner, GRAMMAR_JAVA))
        add(found, true, phrase_of("cannot tell which jar Java runs"));
    else if (fnmatch("*.[kz]sh", path, 0) == 0 || has_grammar(runner, GRAMMAR_KORN) ||
             names_korn_shell(record_bytes(record_of(&row), "text")))
        add(found, false, phrase_of("serves a ksh or zsh script only through bursar run"));
    if (t->script.follows_links || t->program.follows_links)
        add(found, false, phrase_of("refuses the job if a pinned path leads through a link there"));
    return STATUS_OK;
}

static status judge_secrets(vault *v, const job_terms *t, shortfall *found, error *err)
{
    FOR_EACH (named, t->secrets) {
        secret s;
        TRY(secret_of_term(v, named, &s, err));
        if (field_set_view(&s.fields).fields.size == 0)
            continue;
        add(found, false,
            phrase_of("serves no field of %s%s", s.name,
                      secret_has_standby(&s) ? ", so its two accounts cannot be swapped" : ""));
        break;
    }
    return STATUS_OK;
}

static status judge_user(vault *v, const job_terms *t, shortfall *found, error *err)
{
    BUFFER(row);
    for (row_key key = {0}; store_next(v->store, TABLE_HOLDS, USER_HOLDS, &key);) {
        hold h;
        TRY(hold_get(v, &key, &row, &h, err));
        if (!text_equal(h.user, t->host_user) || !h.first_spared || t->head.id < h.first_spared)
            continue;
        add(found, true, phrase_of("refuses every job of the suspended user %s", h.user));
        break;
    }
    return STATUS_OK;
}

static bool is_same_job(const job_terms *t, const job_terms *old)
{
    if (t->any_user != old->any_user || (!t->any_user && !text_equal(t->host_user, old->host_user)))
        return false;
    FOR_EACH (named, t->secrets)
        FOR_EACH (before, old->secrets)
            if (named->id == before->id)
                return true;
    return false;
}

/* It ends the old approval at once, and only at a fetch that the old one had a grant for. */
static status judge_replacement(vault *v, const job_terms *t, shortfall *found, error *err)
{
    REQUEST(r);
    TERMS(job, old);
    if (t->replaces)
        TRY(request_load(v, t->replaces, &r, err));
    if (!t->replaces || r.state != REQUEST_APPROVED)
        return STATUS_OK;
    TRY(terms_read(&old.head, r.statement, err));
    if (!is_same_job(t, &old))
        add(found, false,
            phrase_of("goes on serving approval %" PRId64 " until that is withdrawn", r.id));
    else if (t->keep_old)
        add(found, false,
            phrase_of("ends approval %" PRId64 " at the first fetch, despite --keep-old", r.id));
    return STATUS_OK;
}

status old_hosts_shortfall(vault *v, const job_terms *t, shortfall *found, error *err)
{
    *found = (shortfall){0};
    TRY(judge_user(v, t, found, err));
    TRY(judge_pins(v, t, found, err));
    TRY(judge_secrets(v, t, found, err));
    return judge_replacement(v, t, found, err);
}

/* Each of these leaves *h alone once it is an old host. */
static status look_at(vault *v, const char *name, fleet_host *h, error *err)
{
    return h->state == HOST_ACTIVE && host_is_old(h) ? STATUS_OK : host_find(v, name, h, err);
}

static status look_among(vault *v, host_list hosts, fleet_host *h, error *err)
{
    FOR_EACH (named, hosts)
        TRY(look_at(v, named->name, h, err));
    return STATUS_OK;
}

static status look_among_named(vault *v, const job_terms *t, fleet_host *h, error *err)
{
    FOR_EACH (group, t->groups)
        for (row_key key = {0}; fleet_next(v, key_of("in %s ", group->name), &key);)
            TRY(look_at(v, word_of(key.text, 2).text, h, err));
    return look_among(v, t->hosts, h, err);
}

static void tell(call *c, const fleet_host *h, int64_t id, const shortfall *found)
{
    if (found->words.text[0] && h->state == HOST_ACTIVE && host_is_old(h))
        call_notice(c,
                    "request %" PRId64 ": host %s runs release 1, which %s\n"
                    "upgrade it first; for all such hosts, see: bursar fleet list",
                    id, h->name, found->words.text);
}

static status warn_of_job(call *c, const request *r, error *err)
{
    HOST(h);
    TERMS(job, t);
    shortfall found = {0};
    TRY(terms_read(&t.head, r->statement, err));
    if (job_is_for_hosts(&t))
        TRY(old_hosts_shortfall(c->v, &t, &found, err));
    if (!found.words.text[0])
        return STATUS_OK;
    TRY(look_among_named(c->v, &t, &h, err));
    tell(c, &h, r->id, &found);
    return STATUS_OK;
}

static status warn_of_group(call *c, const request *r, error *err)
{
    HOST(h);
    TERMS(group, t);
    TRY(terms_read(&t.head, r->statement, err));
    TRY(look_among(c->v, t.added, &h, err));
    FOR_EACH (approved, t.approvals) {
        TERMS(job, job);
        shortfall found;
        TRY(request_load_terms(c->v, approved->id, &job.head, err));
        TRY(old_hosts_shortfall(c->v, &job, &found, err));
        tell(c, &h, approved->id, &found);
    }
    return STATUS_OK;
}

static status warn_of_fields(call *c, const request *r, error *err)
{
    HOST(h);
    TERMS(fields, t);
    TRY(terms_read(&t.head, r->statement, err));
    if (t.set.count == 0)
        return STATUS_OK;
    row_key grants = secret_key(&(secret){.id = t.secret.id}, HOSTS_GRANT);
    for (row_key key = {0}; store_next(c->v->store, TABLE_GRANTS, grants.text, &key);) {
        TERMS(job, job);
        TRY(request_load_terms(c->v, grant_request(&key), &job.head, err));
        TRY(look_among_named(c->v, &job, &h, err));
    }
    tell(c, &h, r->id,
         &(shortfall){phrase_of("serves no field of %s%s", t.secret.name,
                                t.of_standby ? ", so its two accounts cannot be swapped" : "")});
    return STATUS_OK;
}

status old_hosts_warn(call *c, error *err)
{
    REQUEST(r);
    if (c->request)
        TRY(request_load(c->v, c->request, &r, err));
    if (!c->request || r.state != REQUEST_PENDING)
        return STATUS_OK;
    return r.kind == &job_request      ? warn_of_job(c, &r, err)
           : r.kind == &group_request  ? warn_of_group(c, &r, err)
           : r.kind == &fields_request ? warn_of_fields(c, &r, err)
                                       : STATUS_OK;
}
