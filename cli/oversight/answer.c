/* approve, deny and revoke. */
#include "base/text.h"
#include "login/prompt.h"
#include "oversight/viewing.h"

#include <inttypes.h>

static status answer(const invocation *in, const answer_kind *kind, error *err)
{
    LOGIN(l);
    VIEWED(r);
    const char *reason = option_value(in, "reason");
    int64_t id;
    TRY(request_id_parse(in->arguments[0], &id, err));
    if (kind != &approval)
        TRY(free_text_check(reason, "--reason", err));
    TRY(login_open(in, &l, err));
    TRY(request_view(l, id, &r, err));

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
    .usage = "ID",
    .summary = "read a request, and sign it with your card",
    .details = "The card signs exactly the text that is shown. Nobody approves their own request.",
    .example = "bursar approve 14",
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_approve,
};

COMMAND(deny) = {
    .name = "deny",
    .group = GROUP_OFFICERS,
    .usage = "ID --reason TEXT",
    .summary = "turn a pending request down",
    .example = "bursar deny 14 --reason 'name the script as well'",
    .options = OPTIONS({"reason", "TEXT", "why; the owner sees it"}),
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_deny,
};

COMMAND(revoke) = {
    .name = "revoke",
    .group = GROUP_OFFICERS,
    .usage = "ID --reason TEXT",
    .summary = "end an approval, from the next fetch on",
    .example = "bursar revoke 14 --reason 'the job was retired'",
    .options = OPTIONS({"reason", "TEXT", "why; the owner sees it"}),
    .uses = USES_LOGIN | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_revoke,
};
