/* What owners write for a request: manifests, and scripts as an officer sees them. */
#include "oversight/line_diff.h"
#include "oversight/script_view.h"
#include "scan/finder.h"
#include "secrets/manifest.h"
#include "target.h"

#include <string.h>

/* Any text comes back from an export as the very reason that went in. */
void fuzz_manifests(span input)
{
    BUFFER(jobs);
    BUFFER(problems);
    BUFFER(reason);
    BUFFER(exported);
    record parsed;
    field job, key;
    manifest_read("jobs.ini", input, &jobs, &problems);
    REQUIRE_OK(record_parse(buffer_span(&jobs), &parsed, &problem));

    buffer_add(&reason, input);
    if (!buffer_text(&reason)[0])
        return;
    buffer_free(&jobs);
    buffer_free(&problems);
    buffer_add_text(&exported, "[job a]\n");
    manifest_add_line(&exported, "reason", buffer_text(&reason));
    manifest_read("jobs.ini", buffer_span(&exported), &jobs, &problems);
    parsed = record_of(&jobs);
    REQUIRE(problems.size == 0 && record_next(&parsed, &job));
    parsed = record_inner(job.inner, "keys");
    REQUIRE(record_next(&parsed, &key));
    REQUIRE(text_equal(record_text(key.inner, "value"), buffer_text(&reason)));
}

WRAPPED(rulebook_new);
WRAPPED(rulebook_free);

/* Each view compiles the rules, which never change. Here that is done once. */
status wrap_rulebook_new(rulebook **made, error *err)
{
    static rulebook *book;
    if (!book)
        TRY(real_rulebook_new(&book, err));
    *made = book;
    return STATUS_OK;
}

void wrap_rulebook_free(UNUSED rulebook *book)
{
}

/* The input is two scripts with a NUL between them. */
void fuzz_scripts(span input)
{
    BUFFER(shown);
    const uint8_t *gap = input.size ? memchr(input.data, 0, input.size) : NULL;
    size_t size = gap ? (size_t)(gap - input.data) : 0;
    span before = slice(input, 0, size), after = slice(input, size + (gap != NULL), input.size);
    REQUIRE_OK(script_view("job.sh", after, &shown, &problem));
    REQUIRE_OK(script_view_changes("job.sh", before, after, &shown, &problem));
    REQUIRE(is_safe_to_show(buffer_span(&shown)));
}
