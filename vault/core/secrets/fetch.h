/* The fetch's decision, for whoever wants to know it and releases nothing. */
#pragma once

#include "core/secrets/grants.h"

/* Decides as a fetch by c->who at c->v->now would. *covering is set once an approval is found, also
 * if something else then refuses. */
status fetch_decide(call *c, const char *name, approval *covering, error *err);
