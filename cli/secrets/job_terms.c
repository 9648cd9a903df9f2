#include "secrets/job_terms.h"

#include "base/clock.h"
#include "secrets/manifest.h"

#include <inttypes.h>

static bool is_same(const char *a, const char *b)
{
    return a == b || text_equal(a, b);
}

static bool has_same_secrets(const job_terms *a, const job_terms *b)
{
    return jobs_count_shared_secrets(a, b) == a->secrets.count &&
           jobs_count_shared_secrets(b, a) == b->secrets.count;
}

static bool covers_hosts(const job_terms *one, const job_terms *other)
{
    bool covers = true;
    FOR_EACH (host, other->hosts)
        covers &= hosts_include(one->hosts, host->name, host->admission);
    FOR_EACH (group, other->groups) {
        bool is_named = false;
        FOR_EACH (named, one->groups)
            is_named |= text_equal(named->name, group->name);
        covers &= is_named;
    }
    return covers;
}

static bool has_same_user(const job_terms *a, const job_terms *b)
{
    return is_same(a->user, b->user) && is_same(a->host_user, b->host_user) && a->uid == b->uid;
}

static bool is_same_file(file_term old, file_term wanted)
{
    return is_same(old.path, wanted.path) && is_same(old.sha256, wanted.sha256) &&
           (old.follows_links || !wanted.follows_links);
}

/* A manifest names a span or a date, and either may be what was asked before. */
static bool has_same_term(const job_terms *old, const job_terms *wanted)
{
    return llabs(job_term(old) - job_term(wanted)) < DAY ||
           old->head.asked + job_term(old) == wanted->head.until;
}

/* A petition that the manifest leaves out is carried over. */
static bool has_same_petition(const job_terms *old, const job_terms *wanted)
{
    bool is_equal = true;
    for (size_t i = 0; i < PETITION_PARTS && wanted->petition.parts[0]; i++)
        is_equal &= is_same(old->petition.parts[i], wanted->petition.parts[i]);
    return is_equal;
}

phrase job_changes(const job_terms *old, const job_terms *wanted)
{
    const struct {
        const char *what;
        bool is_kept;
    } parts[] = {
        {"secrets", has_same_secrets(old, wanted)},
        {"hosts", covers_hosts(old, wanted) && covers_hosts(wanted, old)},
        {"user", has_same_user(old, wanted)},
        {"unit", is_same(old->unit, wanted->unit)},
        {"program", is_same_file(old->program, wanted->program) && old->rotates == wanted->rotates},
        {"script", is_same_file(old->script, wanted->script)},
        {"reason", is_same(old->reason, wanted->reason)},
        {"petition", has_same_petition(old, wanted)},
        {"term", has_same_term(old, wanted)},
    };
    phrase words = {0};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!parts[i].is_kept)
            words = phrase_of("%s%s%s", words.text, words.text[0] ? ", " : "", parts[i].what);
    return words;
}

bool job_is_alike(const job_terms *old, const job_terms *wanted)
{
    return old->rotates == wanted->rotates && has_same_user(old, wanted) &&
           is_same(old->unit, wanted->unit) && is_same(old->program.path, wanted->program.path) &&
           is_same(old->script.path, wanted->script.path) && covers_hosts(old, wanted) &&
           covers_hosts(wanted, old) && has_same_secrets(old, wanted);
}

static void write_job(const job_terms *t, bool keeps_name, buffer *manifest)
{
    BUFFER(secrets);
    int64_t term = job_term(t);
    FOR_EACH (named, t->secrets)
        buffer_printf(&secrets, "%s%s", secrets.size ? " " : "", named->name);
    manifest->failed |= secrets.failed;
    buffer_printf(manifest, "%s# Approval %" PRId64 ", which %s asked for, ends on %s.\n",
                  manifest->size ? "\n" : "", t->head.id, t->head.asked_by,
                  date_text(t->head.until).text);
    buffer_printf(manifest, "[job %s]\n",
                  keeps_name ? t->name : phrase_of("job-%" PRId64, t->head.id).text);
    manifest_add_line(manifest, "secrets", buffer_text(&secrets));
    FOR_EACH (host, t->hosts)
        manifest_add_line(manifest, "host", host->name);
    FOR_EACH (group, t->groups)
        manifest_add_line(manifest, "group", group->name);
    manifest_add_line(manifest, "user", job_user(t));
    manifest_add_line(manifest, "unit", t->unit);
    manifest_add_line(manifest, t->rotates ? "rotate-with" : "program", t->program.path);
    manifest_add_line(manifest, "script", t->script.path);
    manifest_add_line(manifest, "reason", t->reason);
    manifest_add_line(manifest, "ticket", t->head.ticket);
    manifest_add_line(manifest, "expires", phrase_of("%" PRId64 "d", (term + DAY - 1) / DAY).text);
}

void job_list_write(job_list jobs, buffer *manifest)
{
    FOR_EACH (job, jobs) {
        bool keeps_name = job->terms.name != NULL;
        if (job->is_pending || job->is_replaced)
            continue;
        for (const known_job *later = job + 1; keeps_name && later < jobs.each + jobs.count;
             later++)
            keeps_name = later->is_pending || later->is_replaced ||
                         !text_equal(later->terms.name, job->terms.name);
        write_job(&job->terms, keeps_name, manifest);
    }
}
