#include "base/file.h"
#include "base/text.h"
#include "import/identity.h"
#include "import/plan.h"
#include "import/readers.h"
#include "import/rewrite.h"
#include "import/sealing.h"
#include "import/sharing.h"
#include "import/staging.h"
#include "login/prompt.h"
#include "remote/via.h"
#include "scan/tree.h"

#include <inttypes.h>
#include <pwd.h>
#include <string.h>

static const struct {
    const char *name;
    void (*read)(span text, batch *b);
} bulk_formats[] = {{"env", env_read}, {"csv", csv_read}, {"vault", vault_json_read}};

static status refuse_together(const invocation *in, const char *option_name,
                              const char *const *others, error *err)
{
    for (; option_given(in, option_name) && *others; others++)
        if (option_given(in, *others))
            return fail(err, STATUS_USAGE, "--%s has no meaning with --%s", *others, option_name);
    return STATUS_OK;
}

/* The files are this machine's, and their job is the host's. */
static status check_for_host(const invocation *in, error *err)
{
    const char *host = via_host(in);
    if (host && option_given(in, "rewrite") && !option_given(in, "via"))
        return fail(err, STATUS_USAGE,
                    "BURSAR_VIA is set, and files that are rewritten here would work only on %s\n"
                    "if they are copies to be deployed there, give --via %s",
                    host, host);
    if (host && !option_given(in, "from") && !option_given(in, "user"))
        return fail(err, STATUS_USAGE, "say which Unix user runs the job on %s, with --user", host);
    return STATUS_OK;
}

static status check_options(const invocation *in, error *err)
{
    TRY(check_for_host(in, err));
    TRY(refuse_together(
        in, "rewrite",
        (const char *[]){"from", "prefix", "reason", "expires", "petition", "split", NULL}, err));
    TRY(refuse_together(in, "from", (const char *[]){"exclude", "baseline", "same", "split", NULL},
                        err));
    TRY(refuse_together(in, "dialect", (const char *[]){"exclude", NULL}, err));
    if (option_given(in, "reason"))
        TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    if (option_given(in, "reason") && option_given(in, "from") && !option_given(in, "user"))
        return fail(err, STATUS_USAGE, "--reason is for a request; say whose with --user");
    for (size_t i = 0; !option_given(in, "from") && i < in->argument_count; i++) {
        const char *ending = strrchr(in->arguments[i], '.');
        if (ending && strcasecmp(ending, ".csv") == 0)
            return fail(err, STATUS_USAGE, "to import the rows of %s, add --from csv",
                        in->arguments[i]);
    }
    return STATUS_OK;
}

static status set_prefix(const invocation *in, buffer *prefix, batch *b, error *err)
{
    const char *given = option_value(in, "prefix");
    if (!given)
        return STATUS_OK;
    TRY(name_check(given, "--prefix", err));
    buffer_printf(prefix, given[strlen(given) - 1] == '/' ? "%s" : "%s/", given);
    b->prefix = buffer_text(prefix);
    return buffer_check(prefix, err);
}

static status set_dialect(const invocation *in, batch *b, error *err)
{
    if (!option_given(in, "dialect"))
        return STATUS_OK;
    TRY(dialect_find(option_value(in, "dialect"), &b->dialects, err));
    if (option_given(in, "from") && (!text_equal(option_value(in, "from"), "env") ||
                                     dialect_first(b->dialects)->kind != SYNTAX_ENV))
        return fail(err, STATUS_USAGE, "with --from, --dialect is only for the readers of env");
    return STATUS_OK;
}

static status read_in_bulk(const invocation *in, batch *b, error *err)
{
    size_t format = 0;
    while (!text_equal(bulk_formats[format].name, option_value(in, "from")))
        if (++format == COUNT_OF(bulk_formats))
            return fail(err, STATUS_USAGE, "--from must be env, csv or vault");
    for (size_t i = 0; i < in->argument_count && !batch_is_full(b); i++) {
        SECRET(text);
        encoding saved_as;
        b->path = in->arguments[i];
        TRY(file_read_text(b->path, LIMIT_INPUT_FILE, &text, &saved_as, err));
        if (memchr(buffer_text(&text), '\0', text.size))
            return fail(err, STATUS_USAGE,
                        "%s is not text in UTF-8 or UTF-16\nexport it again as such", b->path);
        b->is_legacy = saved_as.set == CHARSET_LATIN1;
        bulk_formats[format].read(buffer_span(&text), b);
    }
    TRY(batch_refuse_repeats(b, err));
    return batch_link_equals(b, err);
}

static status read_embedded(const invocation *in, embedded_files *files, batch *b, error *err)
{
    TRY(embedded_files_gather(in, files, b, err));
    return batch_link_equals(b, err);
}

/* Without --user, a job is taken to run as the owner of its files. */
static status choose_user(const invocation *in, const embedded_files *files, buffer *user,
                          error *err)
{
    if (option_given(in, "user") || !files->first) {
        buffer_add_text(user, option_value(in, "user"));
        return buffer_check(user, err);
    }
    for (const embedded_file *file = files->first; file; file = file->next)
        if (file->owner != files->first->owner)
            return fail(err, STATUS_USAGE,
                        "the files have different owners\n"
                        "say which Unix user runs the job, with --user");
    const struct passwd *owner = getpwuid(files->first->owner);
    if (owner)
        buffer_add_text(user, owner->pw_name);
    else
        buffer_printf(user, "%u", files->first->owner);
    return buffer_check(user, err);
}

static bool needs_request(const batch *b)
{
    for (size_t i = 0; i < batch_count(b); i++)
        if (batch_at(b, i)->is_needed && !batch_at(b, i)->is_approved)
            return true;
    return false;
}

/* Until the owner has split all that they want to. */
static status agree_on_plan(const invocation *in, login *l, batch *b, const staging *how,
                            error *err)
{
    for (bool splits = true; splits;) {
        TRY(batch_stage(l, b, how, err));
        TRY(plan_show(in, b, needs_request(b) ? how->user : NULL, err));
        if (option_given(in, "dry-run"))
            break;
        TRY(prompt_confirm_or(in, "Import these?", sharing_is_planned(b) ? "split" : NULL, &splits,
                              err));
        if (splits)
            TRY(sharing_ask(b, err));
    }
    return STATUS_OK;
}

/* The service gives way to every fetch while it looks through earlier imports, or writes one. */
static status log_in(const invocation *in, login **l, error *err)
{
    enum { PATIENCE_MS = 10 * 60 * 1000 };
    TRY(login_open(in, l, err));
    login_connection(*l)->timeout_ms = PATIENCE_MS;
    return STATUS_OK;
}

static status plan_and_seal(const invocation *in, const embedded_files *files, batch *b,
                            const petition *given, error *err)
{
    BUFFER(chosen);
    LOGIN(l);
    bool in_bulk = option_given(in, "from");
    TRY(choose_user(in, files, &chosen, err));
    const char *user = chosen.size > 0 ? buffer_text(&chosen) : NULL;
    TRY(log_in(in, &l, err));
    if (!in_bulk) {
        TRY(batch_identify(in, l, files, b, user, err));
        TRY(sharing_plan(b, option_given(in, "split"), err));
    }
    staging how = {.user = user,
                   .is_scanned = !in_bulk,
                   .has_places = !in_bulk || text_equal(option_value(in, "from"), "env"),
                   .owns_grounds = given->fields.size > 0};
    TRY(agree_on_plan(in, l, b, &how, err));
    if (option_given(in, "dry-run"))
        return STATUS_OK;
    TRY(batch_seal(in, l, b, given, err));
    say(in_bulk ? "the export still holds the values: delete it"
                : "no file was changed; once all is approved, go on with: bursar import --rewrite "
                  "PATH...");
    return STATUS_OK;
}

static status import(const invocation *in, const embedded_files *files, batch *b, error *err)
{
    PETITION(given);
    TRY(petition_read(option_value(in, "petition"), &given, err));
    return petition_outcome(&given, plan_and_seal(in, files, b, &given, err));
}

/* A file is never rewritten while that would stop its job. */
static status check_approved(const batch *b, error *err)
{
    size_t waiting = 0;
    for (size_t i = 0; i < batch_count(b); i++) {
        BUFFER(remarks);
        const item *one = batch_at(b, i);
        item_add_doubts(&remarks, b, one);
        if (one->standing == STANDING_NEW)
            say("%s:%" PRId64 ": not imported yet%s", one->path, one->line, buffer_text(&remarks));
        else if (one->is_needed && !one->is_approved)
            say("%s:%" PRId64 ": %s is not approved yet, or is held back", one->path, one->line,
                one->name);
        waiting += one->standing == STANDING_NEW || (one->is_needed && !one->is_approved);
    }
    if (batch_advice_on_equals(b))
        say("%s", batch_advice_on_equals(b));
    if (waiting > 0)
        return fail(err, STATUS_DENIED,
                    "nothing was rewritten\nimport without --rewrite, then have an officer "
                    "approve: bursar requests");
    return STATUS_OK;
}

static status rewrite(const invocation *in, const embedded_files *files, batch *b, error *err)
{
    LOGIN(l);
    TRY(log_in(in, &l, err));
    TRY(batch_identify(in, l, files, b, option_value(in, "user"), err));
    TRY(sharing_plan(b, false, err));
    TRY(check_approved(b, err));
    return rewrite_files(in, files, b, err);
}

static status run_import(const invocation *in, error *err)
{
    EMBEDDED_FILES(files);
    BUFFER(prefix);
    BATCH(b);
    TRY(check_options(in, err));
    TRY(set_prefix(in, &prefix, &b, err));
    TRY(set_dialect(in, &b, err));
    TRY(option_given(in, "from") ? read_in_bulk(in, &b, err) : read_embedded(in, &files, &b, err));
    if (b.notes.size > 0)
        say("%s", buffer_text(&b.notes));
    TRY(batch_verdict(&b, err));
    TRY(batch_number_keys(&b, err));
    if (batch_count(&b) > 0)
        TRY(option_given(in, "rewrite") ? rewrite(in, &files, &b, err)
                                        : import(in, &files, &b, err));
    if (files.unread > 0)
        return fail(err, STATUS_POLICY,
                    "%zu password%s left untouched and not sealed, for the causes above\n"
                    "name a file's reader with --dialect, or seal the value with: bursar put NAME",
                    files.unread, files.unread == 1 ? " was" : "s were");
    if (batch_count(&b) > 0)
        return STATUS_OK;
    if (option_given(in, "from"))
        return fail(err, STATUS_USAGE, "there is no value to import");
    if (files.left_alone > 0)
        return fail(err, STATUS_POLICY, "what was found must be removed by hand");
    say("no password found");
    return STATUS_OK;
}

COMMAND(import) = {
    .name = "import",
    .group = GROUP_OWNERS,
    .usage = "[--rewrite | --from FORMAT] PATH...",
    .summary = "seal what scan finds, or an export, and rewrite the files",
    .details = "Shows a plan, then seals everything or nothing, and writes the id of each request\n"
               "and petition to standard output. It never replaces a secret, and is safe to run\n"
               "again. Once an officer has approved, --rewrite makes shell scripts fetch the\n"
               "values, and turns files of settings into templates for bursar run.\n"
               "A file whose possible readers differ on a password is left alone, with status 6.",
    .example = "bursar import /opt/pay --user batch --prefix pay\n"
               "bursar import --rewrite /opt/pay\n"
               "bursar import --from csv keepass.csv --prefix legacy",
    .options = OPTIONS(
        {"rewrite", NULL, "take the approved passwords out of their files"},
        {"from", "FORMAT", "import every value of an export: env, csv or vault"},
        {"dialect", "NAME", "the files' reader, such as shell, python-ini or php-ini"},
        {"prefix", "NAME", "name the secrets NAME/..."},
        {"split", NULL, "give equal passwords a secret each"},
        {"same", "NAME", "an equal password is this earlier import, or one under NAME/", true},
        {"user", "USER", "the job's Unix user; default: the scanned files' owner"},
        {"reason", "TEXT", "why the job needs them; default: where they were found"},
        {"expires", "WHEN", "an ISO date, or a span such as 90d; default a year"},
        PETITION_OPTION("your own words for weak passwords"),
        {"dry-run", NULL, "show the plan or the diff, and change nothing"},
        {"baseline", "FILE", "leave the findings in this output of scan --json"}, OPTION_EXCLUDE),
    .uses = USES_LOGIN | USES_JSON | USES_YES | FILES_REQUESTS,
    .needs = "import.stage",
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run_import,
};
