/* What `apply` shares with `request`, whose options are a manifest's keys. */
#pragma once

#include "oversight/petition.h"

extern const command command_request;

/* Appends the fields that ask for what these arguments and options say, and reads the pinned files.
 */
status request_compose(const invocation *in, const petition *grounds, buffer *request, error *err);
