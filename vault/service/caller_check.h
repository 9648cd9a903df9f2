/* What the service has learnt about the job behind one connection, for one request.
 *
 * The process is inspected first and challenged afterwards. Only that process can send the proof
 * (peer.c), and it must not have executed anything in between. So the program that was seen is the
 * one that asks, whoever opened the connection or wrote the first request. */
#pragma once

#include "service/identity/lookups.h"

typedef struct {
    buffer pinned;
    lookup *running;
    job_facts *found;
    buffer challenge; /* while its proof is awaited */
    int64_t started_at, challenged_at;
    bool proven;
} caller_check;

status caller_checks_open(error *err); /* after pool_open() */

/* Whether another check may start without leaving the service short of descriptors. */
bool caller_checks_have_room(void);
status caller_check_start(caller_check *q, int socket, record request, error *err);
bool caller_check_is_running(const caller_check *q);

/* Appends a challenge to the reply, and returns the failure that goes with it. */
status caller_check_challenge(caller_check *q, buffer *reply, error *err);
bool caller_check_awaits_proof(const caller_check *q);

/* Whether a proof is awaited that an honest client would be sending right now. */
bool caller_check_proof_is_near(const caller_check *q);

/* Judges the request's proof if one is awaited, and puts what is known into *who. */
void caller_check_inform(caller_check *q, record request, caller *who);

/* Settles it without an inspection: systemd itself has named the unit. */
status caller_check_of_credential(caller_check *q, int socket, const char *unit, error *err);

void caller_check_end(caller_check *q);
