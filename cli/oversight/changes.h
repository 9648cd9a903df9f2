/* What a renewal changes. */
#pragma once

#include "oversight/viewing.h"

/* If the request renews an approval, shows the officer the lines in which the two differ. */
status changes_show(const invocation *in, login *l, const viewed_request *r, error *err);
