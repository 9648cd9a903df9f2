/* How a command for people reaches the service: here, or on the host that --via names. One ssh,
 * started at the first need, carries all that a command asks (docs/internals/wire.md). It is never
 * started again, so nothing is forked once a card has its PIN. */
#pragma once

#include "client/connection.h"
#include "frame/command.h"

#define RELAY_GREETING "\nbursar relay 1\n"

/* The channel of the relay's own operations. Each higher one is a connection to the service. */
enum { RELAY_ITSELF = 1 };

const char *via_host(const invocation *in); /* NULL for this machine */

/* As connection_open(), for the command's --socket and --via. *c is new or closed. */
status service_open(const invocation *in, connection *c, error *err);

/* Has the relay on via_host() do one of its own operations, and appends the reply's fields. */
status via_ask(const invocation *in, buffer *request, buffer *answer, error *err);
