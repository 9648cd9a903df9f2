#include "base/text.h"
#include "frame/output.h"
#include "frame/style.h"
#include "remote/via.h"
#include "setup/checkup.h"

#include <stdarg.h>

static const struct {
    const char *name;
    style style;
} results[] = {[FINE] = {"ok", STYLE_GOOD},
               [SKIPPED] = {"skipped", STYLE_PLAIN},
               [WARNING] = {"warning", STYLE_DOUBTFUL},
               [PROBLEM] = {"problem", STYLE_BAD}};

static void print_for_people(const char *check, result how, span finding, span fix)
{
    printf("%s%-8s%s ", style_code(stdout, results[how].style), results[how].name,
           style_code(stdout, STYLE_PLAIN));
    print_line("%-12s %.*s", check, (int)finding.size, (const char *)finding.data);
    const char *lead = "fix:";
    for (span line; span_take_line(&fix, &line); lead = "")
        print_line("%21s %.*s", lead, (int)line.size, (const char *)line.data);
}

static status print_for_programs(const char *check, result how, span finding, span fix, error *err)
{
    BUFFER(row);
    put_text(&row, "check", check);
    put_text(&row, "result", results[how].name);
    put_text_span(&row, "finding", finding);
    if (fix.size)
        put_text_span(&row, "fix", fix);
    TRY(buffer_check(&row, err));
    return print_json(record_of(&row), err);
}

void report(checkup *c, const char *check, result how, const char *format, ...)
{
    error words;
    error trouble;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);

    span fix = span_of_text(words.text), finding = {0};
    span_take_line(&fix, &finding);
    c->problems += how == PROBLEM;
    if (!option_given(c->in, "json"))
        print_for_people(check, how, finding, fix);
    else if (print_for_programs(check, how, finding, fix, &trouble) != STATUS_OK)
        c->problems++;
    fflush(stdout); /* the next check may take a while */
}

static status run_doctor(const invocation *in, error *err)
{
    checkup c = {.in = in, .service_uid = UNKNOWN_USER};
    if (via_host(in)) {
        check_service_afar(&c);
        check_cards(&c);
    } else {
        check_service(&c);
        check_permissions(&c);
        check_tpm(&c);
        check_cards(&c);
        check_clock(&c);
    }
    check_fips(&c);
    config_free(&c.settings);
    if (c.problems > 0)
        return fail(err, STATUS_FAILED, "found %zu problem%s", c.problems,
                    c.problems == 1 ? "" : "s");
    return STATUS_OK;
}

COMMAND(doctor) = {
    .name = "doctor",
    .group = GROUP_NO_VAULT,
    .summary = "check the service, TPM, cards and clock, and say what to fix",
    .details = "Changes nothing, and needs no PIN. Exits with 1 if it finds a problem, but not\n"
               "for a warning. It looks where the running service does, or else where its\n"
               "configuration says. Only root can check the TPM, keyslots and vault's files.\n"
               "With --via it checks the way to that host's vault, and the cards here.",
    .example = "sudo bursar doctor",
    .options = OPTIONS({"config", "FILE", "the service's configuration file"},
                       {"state", "DIR", "the folder of the vault"},
                       {"tcti", "STRING", "the TPM, or none"}),
    .uses = USES_LOGIN | USES_JSON,
    .run = run_doctor,
};
