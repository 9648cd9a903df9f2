#include "secrets/declared_job.h"

#include "login/early_check.h"
#include "secrets/manifest.h"
#include "secrets/request.h"

void declared_job_free(declared_job *job)
{
    buffer_free(&job->request);
    terms_free(&job->wanted);
}

static const option *option_named(const invocation *in, const char *name)
{
    static const option ticket = {"ticket", "TEXT"};
    for (const option *own = in->which->options; own->name; own++)
        if (text_equal(own->name, name))
            return own;
    return &ticket;
}

/* A path in a manifest starts from the manifest's folder. Under --via, the pinned files are on
 * another machine. */
static const char *located(const invocation *in, declared_job *job, const char *key,
                           const char *value)
{
    const char *file = record_text_or(job->section, "file", "");
    const char *slash = strrchr(file, '/');
    bool is_pinned = text_equal(key, "script") || text_equal(key, "program") ||
                     text_equal(key, "from") || text_equal(key, "rotate-with");
    if (!slash || value[0] == '/' ||
        !(text_equal(key, "petition") || (is_pinned && !option_value(in, "via"))))
        return value;
    return terms_text(&job->wanted.head, "%.*s/%s", (int)(slash - file), file, value);
}

status declared_job_compose(const invocation *in, declared_job *job, error *err)
{
    PETITION(grounds);
    record keys = record_inner(job->section, "keys");
    size_t most = record_count(keys) + in->option_count + 1;
    AUTO(freep) char **names = calloc(most, sizeof *names);
    AUTO(freep) given_option *options = calloc(most, sizeof *options);
    TRY(allocated(names && options, err));
    invocation asked = {&command_request, names, .options = options};
    options[asked.option_count++] = (given_option){option_named(&asked, "job"), job->name};
    for (field each; record_next(&keys, &each);) {
        const char *key = record_text(each.inner, "key"),
                   *value = record_text_or(each.inner, "value", "");
        if (text_equal(key, "secrets"))
            names[asked.argument_count++] = (char *)value;
        else
            options[asked.option_count++] =
                (given_option){option_named(&asked, key), located(in, job, key, value)};
    }
    for (size_t i = 0; i < in->option_count; i++)
        options[asked.option_count++] = in->options[i];
    if (text_equal(option_value(&asked, "petition"), "-"))
        return fail(err, STATUS_USAGE, "a manifest's petition is a file");
    TRY(early_check_options(&asked, err));
    TRY(petition_read(option_value(&asked, "petition"), &grounds, err));
    return request_compose(&asked, &grounds, &job->request, err);
}

static bool speaks_of(const char *words, const char *word)
{
    size_t size = strlen(word);
    for (const char *at = words; size > 0 && (at = strstr(at, word)); at++)
        if ((at == words || is_one_of((uint8_t)at[-1], " -/\"")) &&
            (!at[size] || is_one_of((uint8_t)at[size], " :,;\"")))
            return true;
    return false;
}

void declared_job_blame(const declared_job *job, const error *cause, buffer *problems)
{
    int64_t line = 0;
    phrase words = phrase_of("%.*s", (int)strcspn(cause->text, "\n"), cause->text);
    for (const char *const *part = (const char *const[]){"value", "key", NULL}; *part; part++) {
        record keys = record_inner(job->section, "keys");
        for (field each; !line && record_next(&keys, &each);) {
            bool is_end = text_equal(record_text(each.inner, "key"), "expires") &&
                          (speaks_of(words.text, "end") || speaks_of(words.text, "span") ||
                           speaks_of(words.text, "date"));
            if (is_end || speaks_of(words.text, record_text_or(each.inner, *part, "")))
                line = record_int(each.inner, "line", 0);
        }
    }
    problem_add(problems, record_text_or(job->section, "file", ""),
                line ? line : record_int(job->section, "line", 0), "job %s: %s", job->name,
                words.text);
}
