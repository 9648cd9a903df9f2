/* What helps to judge a request, and is not part of the signed text. */
#pragma once

#include "oversight/viewing.h"

/* For a job or a hook, appends what a renewal changes, the pinned script or its changes, and who
 * else has what. Fails if a script's text is not that of the signed SHA-256. */
status background_add(login *l, const viewed_request *r, buffer *text, error *err);
