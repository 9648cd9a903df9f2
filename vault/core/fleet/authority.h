/* The authority as a whole, and what its parts ask of each other. */
#pragma once

#include "core/engine/requests.h"
#include "core/hosts/hosts.h"

typedef struct {
    int64_t last_number; /* of the latest envelope to any host */
    int64_t limit;       /* for how long a host serves without a heartbeat */
    int64_t limit_request;
    int64_t restored;     /* when, while no officer has signed for it; else 0 */
    int64_t resumption;   /* the request that signed for the latest restore... */
    int64_t resumed_from; /* ...and the number from which envelopes went on */
} authority;

status authority_load(vault *v, authority *a, error *err);
status authority_save(vault *v, const authority *a, error *err);

/* Numbers jump ahead at the start of each run, and the gap is kept. A host that holds an envelope
 * whose number lies in a gap has heard from a past that this store does not remember. */
status authority_begin_run(vault *v, error *err);
status authority_put_gaps(vault *v, int64_t after, buffer *envelope, error *err);
status authority_has_issued(vault *v, int64_t number, bool *has, error *err);

/* admission.c: files the request for a host that has sent its first receipt. */
status authority_take_application(call *c, const char *name, span key, record receipt, error *err);
status authority_check_keys(vault *v, const char *name, span key, record receipt, error *err);
status authority_file_for_host(call *c, const request_kind *kind, terms *t, const char *host,
                               const char *key, error *err);

/* changes.c: owes hosts what the changes since the last commit mean, from this one on. */
status authority_follow_changes(vault *v, size_t first, error *err);

/* fleet_status.c */
void authority_warn_if_halted(call *c);

/* succession.c: the same for a machine that asks for the place of an active host. */
status succession_take_application(call *c, const fleet_host *h, span key, record receipt,
                                   error *err);
status succession_is_retired(vault *v, span key, bool *is, error *err);

/* groups.c */
status authority_leave_groups(vault *v, const char *host, error *err);

/* authority_send.c: hands over the next few envelopes that are owed. */
status authority_send(call *c, error *err);

/* items.c: appends the fields that say how an item now stands for this host. */
status authority_put_item(vault *v, const fleet_host *h, item_kind kind, const char *name,
                          buffer *fields, error *err);
status authority_put_proof(vault *v, int64_t id, const char *name, buffer *fields, error *err);

/* authority_receive.c */
status authority_take(call *c, const char *name, span parcel, error *err);
