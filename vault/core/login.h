/* Logins by card. */
#pragma once

#include "core/call.h"

/* Called before each operation that needs a role. Fails unless this connection is logged in to an
 * account that may still act; else sets c->actor and c->roles. */
status login_check(call *c, error *err);
