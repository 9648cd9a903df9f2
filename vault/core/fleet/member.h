/* A member: a host without accounts, which keeps what it has verified in the ordinary tables. */
#pragma once

#include "core/fleet/courier.h"
#include "core/fleet/parcel.h"
#include "core/requests.h"

/* The name and the charter borrow from `row`. */
typedef struct {
    buffer row;
    const char *name;
    charter authority; /* as pinned when it joined */
    int64_t admission; /* 0 until it has verified one */
    int64_t limit, limit_request;
    int64_t applied;   /* the number of the latest envelope */
    int64_t heartbeat; /* when the authority made the latest that left nothing out */
    int64_t receipt;   /* the number of the latest */
    trail_link trail;  /* its last record that the authority has confirmed */
    bool has_diverged; /* the authority named a record that this trail lacks */
    bool is_removed, is_dismissed;
    row_key refusal; /* why the latest envelope was refused, or empty */
} member;

#define MEMBER(name) AUTO(member_free) member name = {0}
void member_free(member *m);
status member_load(vault *v, member *m, error *err);
status member_save(vault *v, const member *m, error *err);

/* What keeps it from doing all that the authority asks; empty if nothing does. */
status member_problem(vault *v, const member *m, row_key *words, error *err);

/* trust.c. A proof is an approved request: its statement and its signatures. */

/* STATUS_DENIED unless it is of this kind, is signed by an officer whom this host trusts, and has
 * not been ended here. */
status proof_verify(vault *v, const member *m, record proof, const request_kind *kind, error *err);
int64_t proof_number(record proof, const char *label);
status proof_end(vault *v, span statement, error *err); /* for good */
status proof_end_by_hash(vault *v, span hash, error *err);
status trust_officer(call *c, const char *key_fingerprint, const char *why, error *err);

/* settling.c. An item is kept as it came, and its effects are worked out from that and from whom
 * the host trusts, so they can be worked out again. */
status member_keep(call *c, member *m, item_kind kind, const char *name, record item, error *err);
status member_settle_all(call *c, member *m, item_kind from, error *err);
status member_wipe(vault *v, error *err);

/* member_secrets.c */
status member_put_secret(call *c, const char *name, record item, error *err);

/* member_jobs.c: STATUS_DENIED leaves the approval without grants. */
status member_grant(call *c, const member *m, int64_t id, record proof, error *err);
status member_withdraw(vault *v, int64_t id, error *err);
bool member_user_has_changed(vault *v, int64_t id, record proof);

/* delivery.c and reporting.c */
status member_take(call *c, courier *carrier, span parcel, error *err);
status member_send(call *c, courier *carrier, error *err);
