#include "import/sealing.h"

#include "base/text.h"
#include "frame/output.h"

#include <inttypes.h>

enum { PATHS_NAMED = 5 };

void origin_free(origin *o)
{
    buffer_free(&o->words);
}

void origin_add(origin *o, const char *path)
{
    if (path == o->latest)
        return;
    o->latest = path;
    if (++o->files > PATHS_NAMED)
        return;
    AUTO(freep) char *whole = realpath(path, NULL);
    const char *shown = whole ? whole : path;
    buffer_add_text(&o->words, o->files > 1 ? ", " : "Imported from ");
    text_display(&o->words, span_of_text(text_equal(path, "-") ? "standard input" : shown), false);
}

const char *origin_words(origin *o)
{
    if (o->files > PATHS_NAMED)
        buffer_printf(&o->words, " and %zu more", o->files - PATHS_NAMED);
    return buffer_text(&o->words);
}

/* Where an import has several files, each item has brought a background of its own. */
static void put_standard_petition(buffer *request, const char *background)
{
    size_t opened = put_open(request, "petition", FIELD_RECORD);
    put_text(request, "background", background);
    put_text(request, "area", "An existing password does not meet the clauses named above.");
    put_text(request, "risk", "It can be guessed, and is known to whoever could read its file.");
    put_text(request, "justification",
             "Sealing it as it is takes it out of the file without stopping the job. "
             "These are the standard words of bursar import, not the owner's.");
    put_text(request, "controls",
             "It is released only under an approval, each fetch is recorded, and it is marked as "
             "due for rotation.");
    put_close(request, opened);
}

static status print_ids(const invocation *in, record ids, const char *kind, error *err)
{
    for (field id; record_next(&ids, &id);) {
        BUFFER(row);
        put_int(&row, "request", id.number);
        put_text(&row, "kind", kind);
        if (option_given(in, "json"))
            TRY(print_json(record_of(&row), err));
        else
            print_line("%" PRId64, id.number);
    }
    return STATUS_OK;
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static status report(const invocation *in, record reply, error *err)
{
    size_t sealed = (size_t)record_int(reply, "sealed", 0);
    size_t petitions = record_count(record_inner(reply, "petitions"));
    size_t requests = record_count(record_inner(reply, "requests"));
    if (sealed > 0)
        say("sealed %zu secret%s, now due for rotation", sealed, plural(sealed));
    else
        say("nothing new to seal");
    if (petitions + requests > 0)
        say("filed %zu petition%s and %zu request%s; an officer answers with: bursar review",
            petitions, plural(petitions), requests, plural(requests));
    TRY(print_ids(in, record_inner(reply, "petitions"), "waiver", err));
    return print_ids(in, record_inner(reply, "requests"), "job", err);
}

status batch_seal(const invocation *in, login *l, const batch *b, const petition *given, error *err)
{
    ORIGIN(from);
    BUFFER(request);
    record reply;
    for (size_t i = 0; i < batch_count(b); i++)
        origin_add(&from, batch_at(b, i)->path);
    const char *files = origin_words(&from);
    TRY(buffer_check(&from.words, err));

    frame_begin_request(&request, "import.apply");
    put_text(&request, "reason", option_given(in, "reason") ? option_value(in, "reason") : files);
    put_text(&request, "expires", option_value(in, "expires"));
    if (given->fields.size > 0)
        petition_put(&request, given);
    else
        put_standard_petition(&request, files);
    TRY(login_call(l, &request, &reply, err));
    return report(in, reply, err);
}
