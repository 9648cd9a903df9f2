#include "service/forecast/prospect.h"

#include "core/audit/lapse.h"
#include "core/hosts/fleet.h"
#include "core/secrets/grants.h"
#include "service/identity/job_facts.h"

static const char *const file_nouns[PINNED_FILES] = {"program", "script"};

static const file_term *pin_of(const prospect *p, size_t which)
{
    return which == PINNED_PROGRAM ? &p->terms.program : &p->terms.script;
}

static caller_file *file_of(prospect *p, size_t which)
{
    return which == PINNED_PROGRAM ? &p->described.job.program : &p->described.job.script;
}

void prospect_free(prospect *p)
{
    request_free(&p->r);
    terms_free(&p->terms);
    memset(p, 0, sizeof *p);
}

static status keep_if_own(UNUSED call *c, const approval *a, UNUSED record conditions, void *state,
                          UNUSED error *err)
{
    approval *own = state;
    if (a->id == own->id)
        *own = *a;
    return STATUS_OK;
}

/* On a member the text has only a name, and the grants have the user that it found. */
static status find_user(call *c, const job_terms *t, unix_user *user, error *err)
{
    approval own = {.id = t->head.id, .user = unix_user_of(t->user, (uid_t)t->uid)};
    own.user.uid = t->user ? own.user.uid : ANY_USER;
    if (t->host_user && t->secrets.count && fleet_role_of(c->v) == FLEET_MEMBER)
        TRY(grants_visit(c, &(secret){.id = t->secrets.each->id}, GRANT_TO_FETCH, NULL, keep_if_own,
                         &own, err));
    *user = own.user;
    return STATUS_OK;
}

status prospect_begin(call *c, prospect *p, error *err)
{
    unix_user user;
    error change;
    lapse_notice notice;
    described_job *d = &p->described;
    p->terms.head.form = job_form;
    TRY(terms_read(&p->terms.head, p->r.statement, err));
    p->terms.head.until = p->r.until; /* which may have been brought forward */
    TRY(find_user(c, &p->terms, &user, err));
    TRY(lapse_notice_load(c->v, p->r.id, &notice, err));
    d->lapses = notice.given ? notice.lapses : 0;
    d->terms = &p->terms;
    d->uid = user.uid == ANY_USER ? UNKNOWN_UID : user.uid;
    d->is_elsewhere = job_is_for_hosts(&p->terms) && fleet_role_of(c->v) != FLEET_MEMBER;
    d->job.interpreter_trusted = true;
    TEXT_COPY(d->job.unit, p->terms.unit && !d->is_elsewhere ? p->terms.unit : "");

    /* The uid's next holder may have approvals too, and is not this job. */
    TRY(unix_user_await(c, &user, err));
    if (unix_user_check(c->v, &user, &change) != STATUS_OK)
        refusal_set(&p->first, "user", c->v->now, "%s", change.text);
    return STATUS_OK;
}

bool prospect_has_files(const prospect *p)
{
    return !p->described.is_elsewhere && (p->terms.program.path || p->terms.script.path);
}

static phrase barrier_before(const char *path)
{
    phrase folder = phrase_of("%s", path);
    struct stat about;
    for (char *slash; stat(folder.text, &about) != 0 && (slash = strrchr(folder.text, '/'));)
        *slash = '\0';
    return text_equal(folder.text, path) ? (phrase){0} : folder;
}

void prospect_read_files(prospect *p)
{
    for (size_t i = 0; i < PINNED_FILES; i++) {
        const char *path = pin_of(p, i)->path;
        if (!path)
            continue;
        p->files[i].outcome = job_facts_of_path(path, file_of(p, i), &p->files[i].words);
        file_of(p, i)->links = (span){(const uint8_t *)path, strlen(path) + 1};
        if (p->files[i].outcome == STATUS_DENIED)
            p->files[i].barrier = barrier_before(path);
    }
}

/* Whether the file keeps this approval from serving. If so, says how. */
static bool blame_file(prospect *p, size_t which)
{
    BUFFER(hash);
    refusal *r = &p->first;
    const file_term *pin = pin_of(p, which);
    const caller_file *file = file_of(p, which);
    const char *noun = p->terms.rotates ? "hook" : file_nouns[which];
    if (!pin->path || p->described.is_elsewhere)
        return false;
    buffer_add_hex(&hash, SPAN_OF(file->sha256.bytes));
    if (p->files[which].outcome == STATUS_USAGE)
        refusal_set(r, "missing", r->time, "the %s %s", noun, p->files[which].words.text);
    else if (p->files[which].outcome != STATUS_OK)
        refusal_set(r, "unreadable", r->time, "the %s cannot be checked: %s", noun,
                    p->files[which].words.text);
    else if (!pin->follows_links && !text_equal(file->path, pin->path))
        refusal_set(r, "changed", r->time, "the %s %s has changed into a link", noun, pin->path);
    else if (!text_equal(buffer_text(&hash), pin->sha256))
        refusal_set(r, "changed", r->time, "the %s %s has changed", noun, pin->path);
    else
        return false;
    p->blamed = pin;
    return true;
}

static status explain_lack_of_approval(vault *v, prospect *p, const secret_term *named, error *err)
{
    refusal *r = &p->first;
    secret s;
    TRY(secret_of_term(v, named, &s, err));
    if (r->time == p->terms.head.until)
        refusal_set(r, "ends", r->time, "the approval ends");
    else if (p->described.lapses && r->time >= p->described.lapses)
        refusal_set(r, "unused", r->time, "the approval lapses unless it is used first, 6.a(8)");
    else if (r->time > v->now)
        refusal_set(r, "ends", r->time, "the approval that serves in its place ends");
    else if (!s.id)
        refusal_set(r, "removed", r->time, "the secret %s was removed", named->name);
    else if (!blame_file(p, PINNED_SCRIPT) && !blame_file(p, PINNED_PROGRAM))
        TEXT_COPY(r->kind, "other");
    return STATUS_OK;
}

bool prospect_is_done(const prospect *p, int64_t now)
{
    return p->secrets_done == p->terms.secrets.count || (p->first.kind[0] && p->first.time <= now);
}

status prospect_step(call *c, prospect *p, int64_t last, error *err)
{
    const secret_term *named = &p->terms.secrets.each[p->secrets_done++];
    TRY(rehearse(c, &p->described, named->name, p->first.kind[0] ? p->first.time - 1 : last,
                 &p->first, err));
    return text_equal(p->first.kind, NO_APPROVAL) ? explain_lack_of_approval(c->v, p, named, err)
                                                  : STATUS_OK;
}

static void put_unless_empty(buffer *fields, const char *name, const char *text)
{
    put_text(fields, name, text[0] ? text : NULL);
}

void prospect_put(const prospect *p, int64_t now, buffer *fields)
{
    const refusal *r = &p->first;
    if (!r->kind[0])
        return;
    put_text(fields, "kind", r->kind);
    put_text(fields, "cause", r->words.text);
    if (r->time > now)
        put_time(fields, "time", r->time);
    put_unless_empty(fields, "secret", r->secret);
    put_unless_empty(fields, "host", r->host);
    put_unless_empty(fields, "clauses", r->clauses.text);
    for (size_t i = 0; i < PINNED_FILES; i++) {
        if (p->blamed == pin_of(p, i)) {
            put_text(fields, "file", file_nouns[i]);
            put_unless_empty(fields, "barrier", p->files[i].barrier.text);
        }
    }
}
