/* Carries parcels between the service and the database, in both directions. It can read none of
 * them and keeps none: whatever is lost on the way, the services send again. */
#pragma once

#include "client/connection.h"
#include "courier/database.h"

typedef struct {
    connection service;
    bool service_is_lost;
    bool is_accepted; /* the service has let this user be its courier */
    int64_t every;    /* seconds between a member's visits, or 0 to stay connected */
    error said;       /* the latest line of the log */
} courier;

/* One connection to the database, until it fails, the visit is over, or a signal comes. */
status courier_visit(courier *c, error *err);

/* Writes a line to the log, unless it is the same as the last. */
void courier_say(courier *c, const char *words);
