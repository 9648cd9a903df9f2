/* Runs a kind's steps on the terms that a request's text has. */
#include "core/engine/requests.h"

static status read_terms(const request *r, any_terms *t, error *err)
{
    memset(t, 0, sizeof *t);
    t->head.form = r->kind->form;
    return terms_read(&t->head, r->statement, err);
}

status request_run(call *c, const request *r, request_step step, error *err)
{
    AUTO(terms_free) any_terms t = {0};
    if (!step)
        return STATUS_OK;
    TRY(read_terms(r, &t, err));
    return step(c, r, &t, err);
}

/* Appends the first line of `text` that `other` lacks, if there is one. */
static void name_own_line(error *err, const char *lead, span text, span other)
{
    BUFFER(value);
    BUFFER(other_value);
    for (span label, other_label; text.size > 0;) {
        bool is_shared = false;
        statement_take(&text, &label, &value);
        for (span rest = other; rest.size > 0 && !is_shared; other = is_shared ? rest : other) {
            statement_take(&rest, &other_label, &other_value);
            is_shared = span_equal(label, other_label) &&
                        span_equal(buffer_span(&value), buffer_span(&other_value));
        }
        if (!is_shared) {
            error_append(err, "\n%s %.*s: %.300s", lead, (int)label.size, label.data,
                         buffer_text(&value));
            return;
        }
    }
}

/* Both texts are written here, so a release that rewords a fixed line makes no request stale. */
status request_check_terms(call *c, const request *r, error *err)
{
    AUTO(terms_free) any_terms t = {0};
    BUFFER(then);
    BUFFER(now);
    TRY(read_terms(r, &t, err));
    TRY(terms_write(&t.head, &then, err));
    status result = r->kind->restate(c, &t, err);
    if (result != STATUS_OK) /* advice for whoever files is no use to an officer */
        err->text[result == STATUS_UNAVAILABLE ? strlen(err->text) : strcspn(err->text, "\n")] =
            '\0';
    TRY(result == STATUS_OK || result == STATUS_UNAVAILABLE ? result : STATUS_FAILED);
    TRY(terms_write(&t.head, &now, err));
    if (span_equal(buffer_span(&then), buffer_span(&now)))
        return !r->basis || text_equal(r->basis, t.head.basis)
                   ? STATUS_OK
                   : fail(err, STATUS_FAILED,
                          "a name in it now stands for other hosts or another person");
    error_set(err, "its terms have changed since it was filed");
    name_own_line(err, "it says ", buffer_span(&then), buffer_span(&now));
    name_own_line(err, "today is", buffer_span(&now), buffer_span(&then));
    return STATUS_FAILED;
}

status request_shorten(request *r, int64_t until, buffer *text, error *err)
{
    AUTO(terms_free) any_terms t = {0};
    if (!r->kind->withdraw)
        return fail(err, STATUS_USAGE,
                    "request %" PRId64 " is carried out at once, and has no term to shorten",
                    r->id);
    if (until >= r->until)
        return fail(err, STATUS_USAGE,
                    "request %" PRId64 " ends at %s, and an officer can only shorten that", r->id,
                    time_text(r->until).text);
    TRY(read_terms(r, &t, err));
    t.head.first_until = t.head.first_until ? t.head.first_until : t.head.until;
    t.head.until = r->until = until;
    TRY(terms_write(&t.head, text, err));
    r->statement = buffer_span(text);
    r->signatures = (record){0};
    return STATUS_OK;
}
