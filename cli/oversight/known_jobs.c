#include "oversight/known_jobs.h"

#include "base/text.h"
#include "login/exchange.h"

void job_list_free(job_list *jobs)
{
    FOR_EACH (job, *jobs)
        terms_free(&job->terms);
    free(jobs->each);
    *jobs = (job_list){0};
}

static status take_page(record rows, void *state, error *err)
{
    job_list *jobs = state;
    known_job *grown =
        reallocarray(jobs->each, jobs->count + record_count(rows) + 1, sizeof *grown);
    TRY(allocated(grown, err));
    jobs->each = grown;
    for (field row; record_next(&rows, &row);) {
        const char *kind = record_text(row.inner, "kind"),
                   *standing = record_text(row.inner, "state");
        bool is_pending = text_equal(standing, "pending");
        if ((!text_equal(kind, "job") && !text_equal(kind, "rotation")) ||
            (!is_pending && !text_equal(standing, "approved")))
            continue;
        known_job *job = &jobs->each[jobs->count++];
        *job = (known_job){.terms.head.form = job_form,
                           .is_pending = is_pending,
                           .is_own = record_flag(row.inner, "own")};
        TRY(terms_read(&job->terms.head, record_bytes(row.inner, "statement"), err));
        /* An approval that is only kept for a rollback ends sooner than its text says. */
        job->terms.head.first_until = job->terms.head.asked + job_term(&job->terms);
        job->terms.head.until = record_int(row.inner, "until", 0);
    }
    return STATUS_OK;
}

static int by_id(const void *id, const void *job)
{
    int64_t wanted = *(const int64_t *)id, found = ((const known_job *)job)->terms.head.id;
    return (wanted > found) - (wanted < found);
}

known_job *job_list_find(job_list jobs, int64_t id)
{
    return jobs.count ? bsearch(&id, jobs.each, jobs.count, sizeof *jobs.each, by_id) : NULL;
}

status job_list_load(login *l, job_list *jobs, error *err)
{
    FRAME(request, "requests");
    put_flag(&request, "statements", true);
    TRY(exchange_pages(l, &request, take_page, jobs, err));
    FOR_EACH (job, *jobs) {
        known_job *old = job_list_find(*jobs, job->terms.replaces);
        if (old && !job->is_pending)
            old->is_replaced = true;
    }
    return STATUS_OK;
}

size_t jobs_count_shared_secrets(const job_terms *one, const job_terms *other)
{
    size_t count = 0;
    FOR_EACH (mine, one->secrets) {
        bool is_shared = false;
        FOR_EACH (theirs, other->secrets)
            is_shared |= mine->id == theirs->id;
        count += is_shared;
    }
    return count;
}

int64_t job_term(const job_terms *t)
{
    return (t->head.first_until ? t->head.first_until : t->head.until) - t->head.asked;
}
