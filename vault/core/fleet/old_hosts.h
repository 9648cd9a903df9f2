/* What a member that still runs release 1 cannot do. It reads only the lines of an approval that it
 * knows, and refuses where a newer host would serve, so people at the authority must be told. */
#pragma once

#include "core/hosts/hosts.h"

typedef struct {
    phrase words;   /* go on from "runs release 1, which"; empty if it does all that is signed */
    bool stops_job; /* however the job is started, and whatever it fetches */
} shortfall;

bool host_is_old(const fleet_host *h);
status old_hosts_shortfall(vault *v, const job_terms *t, shortfall *found, error *err);

/* Warns of any that the call's request would meet, while that waits for an officer. */
status old_hosts_warn(call *c, error *err);
