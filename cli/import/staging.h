/* Hands a batch to the service, which keeps it with the connection until import.apply. */
#pragma once

#include "import/batch.h"
#include "login/login.h"

/* Fills in the service's answer for each item, and adds a problem for each that it refuses.
 * With `by_value`, equal values share one secret and the service may choose another name.
 * Approvals count for `user`, or for any Unix user if that is NULL. */
status batch_stage(login *l, batch *b, bool by_value, const char *user, error *err);
