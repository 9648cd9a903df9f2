/* What the service has learnt about the job behind one connection, for one request.
 *
 * The process is inspected first and challenged afterwards. Only that process can send the proof
 * (peer.c), and it must not have executed anything in between. So the program that was seen is the
 * one that asks, whoever opened the connection or wrote the first request. */
#pragma once

#include "service/identity/inspector.h"

typedef struct {
    buffer pinned;
    errand *running;
    inspection *found;
    buffer challenge; /* while its proof is awaited */
    int64_t challenged_at;
    bool proven;
} inquiry;

/* When *ready is readable, call inquiries_collect(). Close only after every inquiry has ended. */
status inquiries_open(int *ready, error *err);
void inquiries_collect(void);
void inquiries_close(void);

status inquiry_start(inquiry *q, int socket, record request, error *err);
bool inquiry_is_running(const inquiry *q);

/* Appends a challenge to the reply, and returns the failure that goes with it. */
status inquiry_challenge(inquiry *q, buffer *reply, error *err);
bool inquiry_awaits_proof(const inquiry *q);

/* Whether a proof is awaited that an honest client would be sending right now. */
bool inquiry_proof_is_near(const inquiry *q);

/* Judges the request's proof if one is awaited, and puts what is known into *who. */
void inquiry_inform(inquiry *q, record request, caller *who);

/* Settles it without an inspection: systemd itself has named the unit. */
status inquiry_of_credential(inquiry *q, int socket, const char *unit, error *err);

void inquiry_end(inquiry *q);
