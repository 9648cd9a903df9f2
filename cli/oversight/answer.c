/* approve, deny and revoke. */
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "oversight/viewing.h"

#include <inttypes.h>

static status answer_one(const invocation *in, login *l, const answer_kind *kind, int64_t id,
                         error *err)
{
    VIEWED(r);
    const char *reason = kind == &approval ? NULL : option_value(in, "reason");
    TRY(request_view(l, id, kind == &approval ? option_value(in, "expires") : NULL, &r, err));
    const char *state = record_text_or(r.details, "state", "unknown");
    if (!text_equal(state, kind->from_state))
        return fail(err, STATUS_FAILED, "request %" PRId64 " is %s, not %s", id, state,
                    kind->from_state);
    if (kind == &approval && record_has(r.details, "stale"))
        return fail(err, STATUS_FAILED, "%s", record_text_or(r.details, "stale", ""));
    TRY(answer_show(in, l, &r, kind, reason, err));
    TRY(prompt_confirm(in, kind->question, err));
    return answer_send(l, &r, kind, reason, err);
}

/* Each request stands by itself, so one that fails holds up no other. */
static status answer(const invocation *in, const answer_kind *kind, error *err)
{
    LOGIN(l);
    int64_t id;
    status worst = STATUS_OK;
    size_t answered = 0;
    for (size_t i = 0; i < in->argument_count; i++)
        TRY(request_id_parse(in->arguments[i], &id, err));
    if (kind != &approval)
        TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    TRY(login_open(in, &l, err));
    for (size_t i = 0; i < in->argument_count; i++) {
        TRY(request_id_parse(in->arguments[i], &id, err));
        status result = answer_one(in, l, kind, id, err);
        if (in->argument_count == 1)
            return result;
        answered += result == STATUS_OK;
        worst = worst == STATUS_OK ? result : worst;
        if (result != STATUS_OK)
            say("request %" PRId64 " is left: %s", id, err->text);
        if (result == STATUS_LOGIN || result == STATUS_UNAVAILABLE)
            return fail(err, result, "stopped at request %" PRId64 ", after %zu of %zu", id,
                        answered, in->argument_count);
    }
    return worst == STATUS_OK
               ? STATUS_OK
               : fail(err, worst, "%zu of %zu were signed", answered, in->argument_count);
}

static status run_approve(const invocation *in, error *err)
{
    return answer(in, &approval, err);
}

static status run_deny(const invocation *in, error *err)
{
    return answer(in, &denial, err);
}

static status run_revoke(const invocation *in, error *err)
{
    return answer(in, &revocation, err);
}

COMMAND(approve) = {
    .name = "approve",
    .group = GROUP_OFFICERS,
    .usage = "ID... [--expires WHEN]",
    .summary = "read requests, and sign each with your card",
    .details = "The card signs exactly the text that is shown. Nobody approves their own request.\n"
               "Several take one PIN entry, and one that fails or is declined holds up no other.",
    .example = "bursar approve 14 15 16\nbursar approve 17 --expires 30d",
    .options = OPTIONS({"expires", "WHEN", "end it sooner than was asked: a date, or a span"}),
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, ANY_NUMBER),
    .run = run_approve,
};

COMMAND(deny) = {
    .name = "deny",
    .group = GROUP_OFFICERS,
    .usage = "ID... --reason TEXT",
    .summary = "turn a pending request down",
    .example = "bursar deny 14 --reason 'name the script as well'",
    .options = OPTIONS({"reason", "TEXT", "why; the owner sees it"}),
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, ANY_NUMBER),
    .run = run_deny,
};

COMMAND(revoke) = {
    .name = "revoke",
    .group = GROUP_OFFICERS,
    .usage = "ID... --reason TEXT",
    .summary = "end an approval, from the next fetch on",
    .example = "bursar revoke 14 --reason 'the job was retired'",
    .options = OPTIONS({"reason", "TEXT", "why; the owner sees it"}),
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, ANY_NUMBER),
    .run = run_revoke,
};

static status run_withdraw(const invocation *in, error *err)
{
    LOGIN(l);
    VIEWED(r);
    int64_t id;
    TRY(request_id_parse(in->arguments[0], &id, err));
    TRY(login_open(in, &l, err));
    TRY(request_view(l, id, NULL, &r, err));
    if (text_equal(record_text(r.details, "state"), "approved")) {
        say("approval %" PRId64 ", for %s, is in force, and what rests on it will be refused", id,
            record_text_or(r.details, "subject", "?"));
        TRY(prompt_confirm(in, "End it now?", err));
    }
    FRAME(request, "withdraw");
    put_int(&request, "id", id);
    TRY(exchange(in, l, &request, err));
    say("request %" PRId64 " is withdrawn", id);
    return STATUS_OK;
}

COMMAND(withdraw) = {
    .name = "withdraw",
    .group = GROUP_OWNERS,
    .usage = "ID",
    .summary = "take back your pending request, or end your approval",
    .example = "bursar withdraw 14",
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_withdraw,
};
