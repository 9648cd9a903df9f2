#include "core/oversight/staleness.h"

#include "core/oversight/compromise.h"

/* One card serves one account. So while the asker's account has the card that asked, no officer is
 * that asker under another name. */
static status check_asker(vault *v, const request *r, error *err)
{
    ACCOUNT(a);
    if (r->kind->asked_by_host)
        return STATUS_OK;
    TRY(account_find(v, r->asked_by, &a, err));
    if (!account_held_then(&a, r->tenure, r->asked) || account_is_compromised(&a))
        return fail(err, STATUS_FAILED,
                    "the account %s was removed, got another card or was reported as compromised",
                    r->asked_by);
    if (a.state == ACCOUNT_DISABLED)
        return fail(err, STATUS_FAILED, "the account %s was disabled", r->asked_by);
    return STATUS_OK;
}

status request_check_fresh(call *c, const request *r, error *err)
{
    status result = check_asker(c->v, r, err);
    if (result == STATUS_OK)
        result = request_check_terms(c, r, err);
    if (result != STATUS_FAILED)
        return result;
    error_prefix(err, "request %" PRId64 " is stale", r->id);
    error_append(err, "\ndeny it; if it is still wanted, it is filed afresh with: ");
    error_append(err, r->kind->again, r->subject, phrase_of("%" PRId64, r->id).text);
    return result;
}

status request_check_signers(vault *v, const request *r, error *err)
{
    field signer;
    for (record rest = r->signatures; record_next(&rest, &signer);) {
        ACCOUNT(a);
        const char *name = record_text_or(signer.inner, "officer", "");
        TRY(account_find(v, name, &a, err));
        if (!account_held_then(&a, record_int(signer.inner, "tenure", 0),
                               record_int(signer.inner, "time", 0)) ||
            account_state_now(v, &a) != ACCOUNT_ACTIVE)
            return fail(err, STATUS_FAILED, "the signature of %s no longer counts", name);
    }
    return STATUS_OK;
}
