/* The service's side of the courier, the process that carries parcels to and from the database.
 * The service trusts it with the database's password, and with nothing else. */
#pragma once

#include "core/hosts/rows.h"

/* What a member remembers of the latest receipt that it gave to this courier. */
typedef struct {
    bool owes_answer;
    bool was_full;
    int64_t from, head;   /* of the trail */
    int64_t sent_at;      /* monotonic, as is the pause */
    int64_t pause_ms;     /* until it is sent again unasked; 0 before the first */
    int64_t plea_made_at; /* of a locked member: which plea it was given in place of a receipt */
} courier;

courier *courier_of(call *c); /* NULL before fleet.open */

/* Keeps the arguments "database" and "password". */
status courier_keep_database(call *c, error *err);

/* Appends a parcel to the reply's list, which the caller has opened. */
void courier_hand_over(call *c, const char *host, const buffer *parcel);
