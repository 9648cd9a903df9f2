#include "oversight/neighbours.h"

#include "base/text.h"
#include "oversight/known_jobs.h"

#include <inttypes.h>

enum { MOST_SHOWN = 8, WIDTH = 80 };

static job_list jobs;
static bool is_loaded;

static bool shares_a_secret(const job_terms *t, const job_terms *other)
{
    return jobs_count_shared_secrets(t, other) > 0;
}

static bool has_same_user(const job_terms *t, const job_terms *other)
{
    return text_equal(job_user(t), job_user(other)) && !shares_a_secret(t, other);
}

static void add_job(const known_job *job, buffer *text)
{
    BUFFER(line);
    const job_terms *t = &job->terms;
    const char *path = job_judged_file(t).path;
    buffer_printf(&line, "  %" PRId64 "%s: %s%s, ", t->head.id, job->is_pending ? " (pending)" : "",
                  t->secrets.each->name,
                  t->secrets.count > 1 ? phrase_of(" +%zu", t->secrets.count - 1).text : "");
    buffer_printf(&line, "%s%s, %s", job_user(t) ? job_user(t) : "any user",
                  job_is_for_hosts(t) ? " on other hosts" : "", t->rotates ? "rotation by " : "");
    text_display(&line,
                 span_of_text(t->name   ? t->name
                              : path    ? path
                              : t->unit ? t->unit
                                        : "any program"),
                 false);
    size_t size = line.size < WIDTH ? line.size : WIDTH - strlen("...");
    while (size < line.size && (line.data[size] & 0xc0) == 0x80)
        size--;
    buffer_printf(text, "%.*s%s\n", (int)size, buffer_text(&line), size < line.size ? "..." : "");
}

static void add_list(const job_terms *t, bool (*belongs)(const job_terms *, const job_terms *),
                     const char *title, buffer *text)
{
    size_t count = 0;
    buffer_printf(text, "%s:", title);
    FOR_EACH (job, jobs) {
        if (job->terms.head.id == t->head.id || job->is_closed || !belongs(t, &job->terms) ||
            ++count > MOST_SHOWN)
            continue;
        buffer_add_text(text, count == 1 ? "\n" : "");
        add_job(job, text);
    }
    if (count == 0)
        buffer_add_text(text, " none\n");
    if (count > MOST_SHOWN)
        buffer_printf(text, "  and %zu more; see: bursar inventory\n", count - MOST_SHOWN);
}

status neighbours_add(login *l, const job_terms *t, buffer *text, error *err)
{
    if (!is_loaded) {
        job_list_free(&jobs);
        TRY(job_list_load(l, &jobs, err));
    }
    is_loaded = true;
    buffer_add_text(text, "For comparison, and not signed.\n");
    add_list(t, shares_a_secret,
             t->secrets.count > 1 ? "Others with any of these secrets" : "Others with this secret",
             text);
    if (job_user(t))
        add_list(t, has_same_user, "Other secrets of this Unix user", text);
    buffer_add_text(text, "\n");
    return buffer_check(text, err);
}

void neighbours_note_answer(int64_t id, const char *state)
{
    known_job *job = job_list_find(jobs, id);
    if (job && text_equal(state, "approved"))
        job->is_pending = false;
    else if (job && !text_equal(state, "pending"))
        job->is_closed = true;
}
