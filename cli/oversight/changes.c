#include "oversight/changes.h"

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

status changes_show(const invocation *in, login *l, const viewed_request *r, error *err)
{
    VIEWED(old);
    TERMS(job, t);
    BUFFER(text);
    if (terms_read(&t.head, r->statement, err) != STATUS_OK || !t.replaces)
        return STATUS_OK; /* it is no renewal */
    TRY(request_view(l, t.replaces, &old, err));
    buffer_printf(&text, "Changes from approval %" PRId64 " (-) to this request (+):\n", old.id);
    add_own_lines(&text, "-", old.statement, r->statement);
    add_own_lines(&text, "+", r->statement, old.statement);
    buffer_add_text(&text, "\n");
    TRY(buffer_check(&text, err));
    return show_to_officer(in, buffer_span(&text), err);
}
