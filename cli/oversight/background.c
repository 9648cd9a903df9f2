#include "oversight/background.h"

#include "base/text.h"
#include "crypto/symmetric.h"
#include "oversight/neighbours.h"
#include "oversight/script_view.h"
#include "wire/request_forms.h"

#include <inttypes.h>

/* These differ in every renewal. */
static const char *const unremarkable[] = {"Request: ", "Asked at: ", REPLACES_LABEL ": "};

/* Takes a line with those that continue it, which alone begin with a space. */
static bool take_entry(span *rest, span *entry)
{
    span whole = *rest;
    span line;
    while (span_take_line(rest, &line) && span_starts_with(*rest, span_of_text(" ")))
        continue;
    return whole.size > 0 && span_take(&whole, whole.size - rest->size, entry);
}

static bool is_remarkable(span entry, span other_statement)
{
    for (size_t i = 0; i < COUNT_OF(unremarkable); i++)
        if (span_starts_with(entry, span_of_text(unremarkable[i])))
            return false;
    for (span other; take_entry(&other_statement, &other);)
        if (span_equal(entry, other))
            return false;
    return true;
}

static void add_own_lines(buffer *text, const char *mark, span statement, span other_statement)
{
    span line;
    for (span entry; take_entry(&statement, &entry);) {
        if (!is_remarkable(entry, other_statement))
            continue;
        while (span_take_line(&entry, &line))
            buffer_printf(text, "%s %.*s\n", mark, (int)line.size, (const char *)line.data);
    }
}

/* *text stays NULL if the request carries none. */
static status checked_text(const viewed_request *r, const job_terms *t, span *text, error *err)
{
    BUFFER(hex);
    digest sum;
    *text = record_bytes(record_of(&r->reply), "text");
    TRY(sha256(*text, &sum, err));
    buffer_add_hex(&hex, SPAN_OF(sum.bytes));
    if (!text->data || text_equal(buffer_text(&hex), job_judged_file(t).sha256))
        return STATUS_OK;
    return fail(err, STATUS_FAILED,
                "the script that the service sent does not have the SHA-256 of request %" PRId64
                "\ndo not approve it",
                r->id);
}

static status add_script(const viewed_request *r, const job_terms *t, const viewed_request *old,
                         const job_terms *old_terms, buffer *text, error *err)
{
    span now, before = {0};
    const char *path = job_judged_file(t).path;
    TRY(checked_text(r, t, &now, err));
    if (old->id)
        TRY(checked_text(old, old_terms, &before, err));
    if (!now.data) {
        if (t->script.path)
            buffer_add_text(
                text, record_flag(record_of(&r->reply), "text_withheld")
                          ? "The script's text is shown only to officers and to the asker.\n\n"
                          : "The request does not carry the script's text: it is too long or not "
                            "text, or an\nearlier release filed it. Ask for a copy, and compare "
                            "its SHA-256.\n\n");
        return STATUS_OK;
    }
    if (before.data && span_equal(before, now)) {
        buffer_printf(text,
                      "The script is the same as in approval %" PRId64
                      ". See it: bursar show %" PRId64 "\n\n",
                      old->id, old->id);
        return STATUS_OK;
    }
    buffer_add_text(text, before.data ? "The script's changes" : "The script");
    buffer_add_text(text, ", checked against the SHA-256, with passwords masked:\n");
    TRY(before.data ? script_view_changes(path, before, now, text, err)
                    : script_view(path, now, text, err));
    buffer_add_text(text, "\n");
    return STATUS_OK;
}

status background_add(login *l, const viewed_request *r, buffer *text, error *err)
{
    VIEWED(old);
    TERMS(job, t);
    TERMS(job, old_terms);
    const char *kind = record_text(r->details, "kind");
    if (!text_equal(kind, "job") && !text_equal(kind, "rotation"))
        return STATUS_OK;
    TRY(terms_read(&t.head, r->statement, err));
    if (t.replaces && text_equal(record_text(r->details, "state"), "pending")) {
        TRY(request_view(l, t.replaces, NULL, &old, err));
        TRY(terms_read(&old_terms.head, old.statement, err));
        buffer_printf(text, "Changes from approval %" PRId64 " (-) to this request (+):\n", old.id);
        add_own_lines(text, "-", old.statement, r->statement);
        add_own_lines(text, "+", r->statement, old.statement);
        buffer_add_text(text, "\n");
    }
    TRY(add_script(r, &t, &old, &old_terms, text, err));
    return neighbours_add(l, &t, text, err);
}
