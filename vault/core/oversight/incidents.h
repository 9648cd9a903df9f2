/* Tells the incident team, 6.a(15), through an outbox. */
#pragma once

#include "core/engine/call.h"

typedef struct {
    const char *kind; /* "secret" or "account" */
    const char *name;
    const char *owner;  /* of a secret */
    const char *reason; /* optional */
} incident;

/* Reports it in the name of c->actor. If a program is configured, the reply gets "incident", and
 * the operation "incident.wait" tells this connection how the first try went. */
status incident_report(call *c, const incident *what, error *err);

size_t incidents_undelivered(vault *v);
