/* waiver request and waiver list. */
#include "base/text.h"
#include "login/exchange.h"
#include "oversight/petition.h"

static status put_terms(const invocation *in, buffer *request, error *err)
{
    BUFFER(clauses);
    if (option_given(in, "secret") + option_given(in, "account") + option_given(in, "vault") != 1)
        return fail(err, STATUS_USAGE,
                    "say what the waiver is for, with one of --secret, --account and --vault");
    if (!option_given(in, "clause"))
        return fail(err, STATUS_USAGE, "say what is to be waived, such as: --clause '6.a(7)'");
    for (size_t i = 0; i < in->option_count; i++)
        if (text_equal(in->options[i].which->name, "clause"))
            buffer_printf(&clauses, "%s,", in->options[i].value);
    put_text(request, "secret", option_value(in, "secret"));
    put_text(request, "account", option_value(in, "account"));
    put_flag(request, "vault", option_given(in, "vault"));
    put_text(request, "clauses", buffer_text(&clauses));
    put_text(request, "expires", option_value(in, "expires"));
    return buffer_check(&clauses, err);
}

static status run_waiver_request(const invocation *in, error *err)
{
    PETITION(grounds);
    const char *path = option_value(in, "petition");
    FRAME(request, "waiver.request");
    TRY(put_terms(in, &request, err));
    TRY(petition_read(path ? path : "-", &grounds, err));
    petition_put(&request, &grounds);
    return petition_outcome(&grounds, exchange(in, NULL, &request, err));
}

COMMAND(waiver_request) = {
    .name = "waiver request",
    .group = GROUP_OWNERS,
    .usage = "--secret NAME|--account NAME|--vault --clause CLAUSE...",
    .summary = "petition for an exception to the circular, 6.b",
    .details = "Writes the request's id alone to standard output. A petition file is text under\n"
               "five headings: Background, Area of non-compliance, Risk, Justification and\n"
               "Compensating controls. Without a file, you are asked for each.",
    .example = "bursar waiver request --secret db/ledger --clause '6.a(7)' --petition mou.txt\n"
               "bursar waiver request --vault --clause '6.a(18)' --expires 90d",
    .options = OPTIONS({"secret", "NAME", "for this password"},
                       {"account", "NAME", "for this account and its PIN"},
                       {"vault", NULL, "for settings that depart from the circular"},
                       {"clause", "CLAUSE", "such as '6.a(7)' or 9.c; may be repeated", true},
                       PETITION_OPTION("the petition"),
                       {"expires", "WHEN", "an ISO date, or a span such as 90d; default a year"}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .run = run_waiver_request,
};

COMMAND(waiver_list) = {
    .name = "waiver list",
    .group = GROUP_OFFICERS,
    .usage = "",
    .summary = "list waivers and petitions",
    .details = "To read a petition: bursar show ID",
    .example = "bursar waiver list --json",
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("waiver.list",
             .columns = COLUMNS({"ID", "id"}, {"STATE", "state"}, {"FOR", "scope"},
                                {"NAME", "subject"}, {"UNTIL", "until"}, {"CLAUSES", "clauses"}),
             "no waivers"),
};
