#include "core/engine/identify.h"

static status await_service(call *c, caller_need need, error *err)
{
    c->who.need = need;
    c->retry_ms = 1;
    return fail(err, STATUS_UNAVAILABLE, "the caller has not been identified yet");
}

status identify_job(call *c, error *err)
{
    return c->who.job ? STATUS_OK : await_service(c, NEEDS_JOB, err);
}

status identify_proof(call *c, error *err)
{
    TRY(identify_job(c, err));
    return c->who.proven ? STATUS_OK : await_service(c, NEEDS_PROOF, err);
}
