/* What takes effect is what the officer signed, and nothing that changed meanwhile. */
#pragma once

#include "core/engine/requests.h"

/* STATUS_FAILED, with what has changed and how to file it afresh, unless a pending request's terms
 * and its asker are as they were. */
status request_check_fresh(call *c, const request *r, error *err);

/* For an approval that is used later, and once: STATUS_FAILED unless each officer who signed is
 * still active, in the same tenure. */
status request_check_signers(vault *v, const request *r, error *err);
