/* apply: files the requests that make the approvals match the manifests. */
#include "base/clock.h"
#include "base/file.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/viewing.h"
#include "secrets/declared_job.h"
#include "secrets/job_terms.h"
#include "secrets/manifest.h"

#include <inttypes.h>

/* An approval is renewed this long before its end, or for the last third of a shorter term. */
#define RENEW_AHEAD (30 * DAY)
enum { MOST_PROBLEMS = 50 };

typedef struct {
    const invocation *in;
    login *l;
    buffer sections, problems;
    TERM_LIST(declared_job) jobs;
    job_list known;
} applying;

static void applying_free(applying *a)
{
    FOR_EACH (job, a->jobs)
        declared_job_free(job);
    free(a->jobs.each);
    job_list_free(&a->known);
    buffer_free(&a->sections);
    buffer_free(&a->problems);
}

static status verdict(const applying *a, error *err)
{
    size_t count = 0;
    field each;
    TRY(buffer_check(&a->problems, err));
    for (record rest = record_of(&a->problems); record_next(&rest, &each);)
        if (count++ < MOST_PROBLEMS)
            say("%s", each.text);
    return count == 0 ? STATUS_OK
                      : fail(err, STATUS_USAGE, "%zu problem%s, so nothing was filed", count,
                             count == 1 ? "" : "s");
}

static void declare(applying *a, record section)
{
    error cause;
    declared_job *job = &a->jobs.each[a->jobs.count];
    *job =
        (declared_job){section, record_text_or(section, "name", ""), .wanted.head.form = job_form};
    FOR_EACH (earlier, a->jobs)
        if (text_equal(earlier->name, job->name))
            problem_add(&a->problems, record_text(section, "file"), record_int(section, "line", 0),
                        "job %s is declared already, at %s:%" PRId64, job->name,
                        record_text(earlier->section, "file"),
                        record_int(earlier->section, "line", 0));
    a->jobs.count++;
    if (declared_job_compose(a->in, job, &cause) != STATUS_OK)
        declared_job_blame(job, &cause, &a->problems);
}

static status read_manifests(applying *a, error *err)
{
    field section;
    for (size_t i = 0; i < a->in->argument_count; i++) {
        BUFFER(text);
        TRY(file_read_text(a->in->arguments[i], LIMIT_INPUT_FILE, &text, NULL, err));
        if (text.size == 0)
            return fail(err, STATUS_USAGE, "%s is empty, as after a failed export",
                        a->in->arguments[i]);
        manifest_read(a->in->arguments[i], buffer_span(&text), &a->sections, &a->problems);
    }
    TRY(buffer_check(&a->sections, err));
    TRY(verdict(a, err));
    a->jobs.each = calloc(record_count(record_of(&a->sections)) + 1, sizeof *a->jobs.each);
    TRY(allocated(a->jobs.each, err));
    for (record rest = record_of(&a->sections); record_next(&rest, &section);)
        declare(a, section.inner);
    return verdict(a, err);
}

static status send_request(applying *a, const declared_job *job, bool dry_run, record *reply,
                           error *err)
{
    FRAME(request, dry_run               ? "request.check"
                   : job->wanted.rotates ? "request.rotation"
                                         : "request");
    buffer_add(&request, buffer_span(&job->request));
    if (job->based_on)
        put_int(&request, "replaces", job->based_on);
    return connection_call(login_connection(a->l), &request, reply, err);
}

/* An approval without a name, from before the manifest, is known by what it pins. */
static bool is_of_job(const known_job *known, const declared_job *job)
{
    return known->terms.name ? text_equal(known->terms.name, job->name)
                             : !known->is_declared && job_is_alike(&known->terms, &job->wanted);
}

static bool ends_soon(const known_job *known, const job_terms *wanted)
{
    int64_t term = known->terms.head.until - known->terms.head.asked;
    int64_t ahead = term / 3 < RENEW_AHEAD ? term / 3 : RENEW_AHEAD;
    return known->terms.head.until - wanted->head.asked <= ahead &&
           wanted->head.until > known->terms.head.until;
}

/* What the vault has of one job. */
typedef struct {
    known_job *approved, *equal, *pending; /* the latest of each; `equal` is approved */
} job_history;

static status look_back(applying *a, declared_job *job, job_history *h, error *err)
{
    known_job *unnamed = NULL;
    FOR_EACH (known, a->known) {
        if (!is_of_job(known, job))
            continue;
        bool is_equal = !job_changes(&known->terms, &job->wanted).text[0];
        if (!known->terms.name && !known->is_pending && !known->is_replaced) {
            unnamed =
                !unnamed || job_changes(&unnamed->terms, &job->wanted).text[0] ? known : unnamed;
            continue;
        }
        if (!known->terms.name && !is_equal)
            continue;
        if (!known->is_own && !jobs_count_shared_secrets(&known->terms, &job->wanted))
            return fail(err, STATUS_USAGE,
                        "that name is taken by request %" PRId64 " of %s, for other secrets",
                        known->terms.head.id, known->terms.head.asked_by);
        known->is_declared = true;
        *(known->is_pending ? &h->pending : &h->approved) = known;
        h->equal = is_equal && !known->is_pending ? known : h->equal;
    }
    if (unnamed && (!h->approved || !h->approved->terms.name)) {
        unnamed->is_declared = true;
        h->approved = unnamed;
        h->equal = job_changes(&unnamed->terms, &job->wanted).text[0] ? h->equal : unnamed;
    }
    return STATUS_OK;
}

static status plan_job(applying *a, declared_job *job, error *err)
{
    VIEWED(waiting);
    job_history h = {0};
    record reply;
    TRY(send_request(a, job, true, &reply, err));
    TRY(terms_read(&job->wanted.head, record_bytes(reply, "statement"), err));
    TRY(look_back(a, job, &h, err));
    if (h.equal && !ends_soon(h.equal, &job->wanted)) {
        job->based_on = h.equal->terms.head.id;
        if (h.pending)
            h.pending->is_declared = false; /* the manifest has gone back */
        return STATUS_OK;
    }
    const known_job *base = h.pending ? h.pending : h.approved;
    job->based_on = base ? base->terms.head.id : 0;
    job->why = base ? job_changes(&base->terms, &job->wanted) : job->why;
    job->action = !base              ? PLAN_NEW
                  : job->why.text[0] ? PLAN_CHANGE
                  : h.pending        ? PLAN_WAIT
                                     : PLAN_RENEW;
    if (job->action == PLAN_RENEW)
        job->why = phrase_of("ends on %s", date_text(base->terms.head.until).text);
    if (job->action == PLAN_WAIT)
        TRY(request_view(a->l, job->based_on, NULL, &waiting, err));
    if (record_has(waiting.details, "stale")) {
        job->action = PLAN_CHANGE;
        job->why = phrase_of("it is stale");
    }
    return STATUS_OK;
}

static status make_plan(applying *a, error *err)
{
    TRY(job_list_load(a->l, &a->known, err));
    FOR_EACH (job, a->jobs) {
        status result = plan_job(a, job, err);
        if (result == STATUS_LOGIN || result == STATUS_UNAVAILABLE)
            return result;
        if (result != STATUS_OK)
            declared_job_blame(job, err, &a->problems);
    }
    return verdict(a, err);
}

static bool has_left(const known_job *known)
{
    return known->terms.name && known->is_own && !known->is_declared;
}

/* The plan is the result of --dry-run, and otherwise goes before it. */
static status show_step(const invocation *in, const char *action, const char *name, int64_t id,
                        const char *why, error *err)
{
    BUFFER(row);
    phrase line =
        phrase_of("%-8s %s%s%s%s", action, name,
                  id ? phrase_of("  (request %" PRId64 ")", id).text : "", why[0] ? ": " : "", why);
    put_text(&row, "job", name);
    put_text(&row, "action", action);
    if (id)
        put_int(&row, "based_on", id);
    put_text(&row, "detail", why[0] ? why : NULL);
    if (option_given(in, "dry-run") && option_given(in, "json"))
        return print_json(record_of(&row), err);
    (option_given(in, "dry-run") ? print_line : say)("%s", line.text);
    return STATUS_OK;
}

static status show_plan(const applying *a, size_t *left, error *err)
{
    static const char *const actions[] = {NULL, "waiting", "new", "changed", "renew"};
    size_t counts[COUNT_OF(actions)] = {0};
    FOR_EACH (job, a->jobs) {
        counts[job->action]++;
        if (job->action != PLAN_NOTHING)
            TRY(show_step(a->in, actions[job->action], job->name, job->based_on, job->why.text,
                          err));
    }
    FOR_EACH (known, a->known) {
        *left += has_left(known);
        if (has_left(known))
            TRY(show_step(a->in, "left", known->terms.name, known->terms.head.id,
                          option_given(a->in, "prune")
                              ? "to be withdrawn"
                              : "not in the manifests; --prune withdraws it",
                          err));
    }
    say("%zu to file, %zu waiting for an officer, %zu approved as declared, %zu left",
        counts[PLAN_NEW] + counts[PLAN_CHANGE] + counts[PLAN_RENEW], counts[PLAN_WAIT],
        counts[PLAN_NOTHING], *left);
    return STATUS_OK;
}

static status file_job(applying *a, const declared_job *job, error *err)
{
    BUFFER(row);
    record reply = {0};
    status result = job->action == PLAN_WAIT ? STATUS_OK : send_request(a, job, false, &reply, err);
    say_notices(reply);
    if (result != STATUS_OK) {
        error_prefix(err, "job %s", job->name);
        error_append(err, "\nthe jobs before it are filed; run this again for the rest");
        return result;
    }
    int64_t id = record_int(reply, "request", job->based_on);
    put_text(&row, "job", job->name);
    put_int(&row, "request", id);
    if (option_given(a->in, "json"))
        return print_json(record_of(&row), err);
    print_line("%" PRId64, id);
    return STATUS_OK;
}

static status carry_out(applying *a, size_t left, error *err)
{
    bool prunes = left > 0 && option_given(a->in, "prune");
    if (prunes)
        TRY(prompt_confirm(
            a->in, "Withdraw what has left the manifests? Those jobs will be refused.", err));
    FOR_EACH (job, a->jobs)
        if (job->action != PLAN_NOTHING)
            TRY(file_job(a, job, err));
    FOR_EACH (known, a->known) {
        FRAME(request, "withdraw");
        put_int(&request, "id", known->terms.head.id);
        if (prunes && has_left(known))
            TRY(exchange(a->in, a->l, &request, err));
    }
    return STATUS_OK;
}

static status export_manifest(applying *a, error *err)
{
    BUFFER(text);
    TRY(job_list_load(a->l, &a->known, err));
    job_list_write(a->known, &text);
    TRY(buffer_check(&text, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&text), "standard output", err);
}

static status run_apply(const invocation *in, error *err)
{
    LOGIN(l);
    AUTO(applying_free) applying a = {in};
    size_t left = 0;
    bool exports = option_given(in, "export");
    if (exports ? in->argument_count > 0 || option_given(in, "prune") || option_given(in, "dry-run")
                : in->argument_count == 0)
        return fail(err, STATUS_USAGE,
                    "name the manifests, or give --export alone\nsee: bursar apply --help");
    TRY(read_manifests(&a, err));
    TRY(login_open(in, &l, err));
    a.l = l;
    if (exports)
        return export_manifest(&a, err);
    TRY(make_plan(&a, err));
    TRY(show_plan(&a, &left, err));
    return option_given(in, "dry-run") ? STATUS_OK : carry_out(&a, left, err);
}

COMMAND(apply) = {
    .name = "apply",
    .group = GROUP_OWNERS,
    .usage = "FILE... [--dry-run] [--prune] | --export",
    .summary = "ask for what the manifests declare and the vault lacks",
    .details = "A manifest has a section [job NAME] for each job. Its keys are `secrets` and the\n"
               "options of `request`. This shows a plan, files new jobs, changed ones and those\n"
               "about to end, and writes the id of each request that waits for an officer.",
    .example = "bursar apply --export > jobs.ini\nbursar apply jobs.ini --dry-run\nbursar apply "
               "jobs/*.ini --prune",
    .options = OPTIONS({"dry-run", NULL, "only show the plan"},
                       {"prune", NULL, "withdraw your named jobs that are in none of the files"},
                       {"export", NULL, "write a manifest of what is approved"}),
    .uses = USES_LOGIN | USES_JSON | USES_YES | FILES_REQUESTS,
    .needs = "request",
    .most_arguments = ANY_NUMBER,
    .run = run_apply,
};
