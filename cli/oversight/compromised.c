/* compromised. */
#include "base/text.h"
#include "login/exchange.h"

#include <inttypes.h>

/* The fetches of one version by one user and program, under one approval. */
typedef struct {
    buffer who;
    int64_t fetches;
    int64_t first;
    int64_t last;
} fetcher;

typedef struct {
    fetcher *all;
    size_t count;
} fetchers;

static void fetchers_free(fetchers *f)
{
    for (size_t i = 0; i < f->count; i++)
        buffer_free(&f->all[i].who);
    free(f->all);
}

static fetcher *fetcher_of(fetchers *f, record row)
{
    span who = record_inner(row, "who").fields;
    for (size_t i = f->count; i-- > 0;)
        if (span_equal(buffer_span(&f->all[i].who), who))
            return &f->all[i];
    fetcher *grown = reallocarray(f->all, f->count + 1, sizeof *grown);
    if (!grown)
        return NULL;
    f->all = grown;
    fetcher *added = &grown[f->count++];
    *added = (fetcher){.first = record_int(row, "first", 0)};
    buffer_add(&added->who, who);
    return added->who.failed ? NULL : added;
}

static status add_page(record rows, void *state, error *err)
{
    for (field row; record_next(&rows, &row);) {
        fetcher *f = fetcher_of(state, row.inner);
        TRY(allocated(f, err));
        f->fetches += record_int(row.inner, "fetches", 0);
        f->last = record_int(row.inner, "last", 0);
    }
    return STATUS_OK;
}

static status list_fetches(const invocation *in, login *l, error *err)
{
    AUTO(fetchers_free) fetchers found = {0};
    BUFFER(rows);
    FRAME(request, "compromised.fetches");
    put_text(&request, "name", in->arguments[0]);
    TRY(exchange_pages(l, &request, add_page, &found, err));
    for (size_t i = 0; i < found.count; i++) {
        size_t row = put_open(&rows, "", FIELD_RECORD);
        buffer_add(&rows, buffer_span(&found.all[i].who));
        put_int(&rows, "fetches", found.all[i].fetches);
        put_time(&rows, "first", found.all[i].first);
        put_time(&rows, "last", found.all[i].last);
        put_close(&rows, row);
    }
    TRY(buffer_check(&rows, err));
    if (found.count == 0)
        say("the trail shows no fetch of it");
    listing table = {.columns =
                         COLUMNS({"VERSION", "version"}, {"HOST", "host", .is_optional = true},
                                 {"USER", "user"}, {"ACCOUNT", "account"}, {"APPROVAL", "approval"},
                                 {"FETCHES", "fetches"}, {"FIRST", "first"}, {"LAST", "last"},
                                 {"PROGRAM", "program"})};
    return print_rows(in, &table, record_of(&rows), err);
}

static status await_notification(login *l, error *err)
{
    record reply;
    FRAME(request, "incident.wait");
    TRY(login_call(l, &request, &reply, err));
    if (!record_flag(reply, "delivered"))
        return fail(err, STATUS_FAILED,
                    "the report stands, but the incident team has not been told: %s\n"
                    "the service keeps trying; tell them yourself now, 6.a(15)",
                    record_text_or(reply, "failure", "the site's program is still running"));
    say("the incident team has been told");
    return STATUS_OK;
}

static status run_compromised(const invocation *in, error *err)
{
    LOGIN(l);
    record reply;
    const char *name = in->arguments[0];
    TRY(name_check(name, "the name", err));
    if (option_given(in, "reason"))
        TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    FRAME(request, "compromised");
    put_text(&request, "name", name);
    put_text(&request, "reason", option_value(in, "reason"));
    put_flag(&request, "secret", option_given(in, "secret"));
    put_flag(&request, "account", option_given(in, "account"));
    TRY(login_open(in, &l, err));
    TRY(login_call(l, &request, &reply, err));

    bool is_notified = record_has(reply, "incident");
    if (record_has(reply, "version")) {
        say("%s is held back until %s replaces version %" PRId64, name,
            record_text_or(reply, "owner", "its owner"), record_int(reply, "version", 0));
        TRY(list_fetches(in, l, err));
    } else {
        say("%s is logged out, and must change the PIN at the next login\n"
            "if the card is gone too, an admin must run: bursar user reset %s\n"
            "to see what the account did: bursar audit list --caller %s",
            name, name, name);
    }
    return is_notified ? await_notification(l, err) : STATUS_OK;
}

COMMAND(compromised) = {
    .name = "compromised",
    .group = GROUP_OFFICERS,
    .usage = "NAME [--reason TEXT]",
    .summary = "report that a secret, or an account's PIN, may be known to others",
    .details = "Takes effect at once, and cannot be taken back. A secret is not released until\n"
               "its value is replaced, and its fetches are listed. An account must change its\n"
               "PIN. The site's incident_program is run for either.",
    .example = "bursar compromised db/payroll --reason 'found in a build log'",
    .options = OPTIONS({"reason", "TEXT", "what is known; goes to the incident team"},
                       {"secret", NULL, "the secret, where an account has the same name"},
                       {"account", NULL, "the account, where a secret has the same name"}),
    .uses = USES_LOGIN | USES_JSON,
    ARGUMENTS(1, 1),
    .run = run_compromised,
};
