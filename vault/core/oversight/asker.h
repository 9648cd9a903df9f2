/* Who stands behind a request. */
#pragma once

#include "core/engine/requests.h"

/* Whether c->actor asked for it, also with an earlier card, or is in the team that did: the team
 * that owns its first secret, and that the asker was in. */
status request_is_own(call *c, const request *r, bool *is_own, error *err);
