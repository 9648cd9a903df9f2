/* What the authority knows of each host, and the lists that say what each has yet to hear. */
#pragma once

#include "core/hosts/parcel.h"
#include "wire/request_forms.h"

/* The numbers are stored. */
typedef enum {
    HOST_UNKNOWN = 0,
    HOST_PENDING = 1,
    HOST_DENIED = 2,
    HOST_ACTIVE = 3,
    HOST_LEAVING = 4, /* removed, and has yet to confirm that it has wiped its secrets */
    HOST_REMOVED = 5,
} host_state;

/* Of the password with which a host reaches the database. */
typedef struct {
    int64_t changed;     /* 0 if there is no password, or its age is not known yet */
    int64_t too_soon;    /* see secrets/pace.h */
    broken_rules broken; /* by the circular's own numbers */
} password_standing;

extern const stored_field password_standing_fields[];

/* The keys borrow from `row`. */
typedef struct {
    buffer row;
    char name[LIMIT_HOST_NAME + 1];
    host_state state;
    int64_t admission; /* its request, and so a number that no other host has */
    span key, exchange_key, trail_key;
    span token; /* of that exchange key, or empty: see exchange_key.h */

    /* Numbers of envelopes, each 0 until there is one. */
    int64_t start; /* the first of a series that holds all that the host is to have */
    int64_t sent;
    int64_t confirmed;
    int64_t next_at; /* when it gets the next, if nothing changes */
    int64_t pause;   /* before an unconfirmed one is repeated */

    int64_t receipt;    /* the number of its latest */
    int64_t heard;      /* when it made that */
    int64_t heartbeat;  /* the latest that it then had */
    trail_link trail;   /* its last record that the authority has */
    bool keeps_fields;  /* unlike a member of the first release */
    int64_t silent_on;  /* the latest day on which its silence was recorded */
    phrase problem;     /* in the host's own words, or empty */
    phrase chain_fault; /* the first, or empty */

    int64_t recorded_until; /* the authority has all the records that it made before this time */
    password_standing password;

    int64_t succession; /* the request by which this machine took another's place, or 0 */
    int64_t kit;        /* the number of its latest rescue kit: no earlier one is answered */
    bool has_kit;       /* by its latest receipt; a member of the first release has none */
    int64_t suspension; /* the approval that its TPM slot is to be suspended by, or 0 */
    int64_t suspended_by, suspended_until; /* as its latest receipt says */
} fleet_host;

#define HOST(name) AUTO(host_free) fleet_host name = {.row.locked = true}
void host_free(fleet_host *h);

/* For the name of a host or of a group. */
status host_name_check(const char *name, const char *what, error *err);

status host_find(vault *v, const char *name, fleet_host *h, error *err); /* may be HOST_UNKNOWN */
status host_load_active(vault *v, const char *name, fleet_host *h, error *err);
status host_save(vault *v, const fleet_host *h, error *err);
bool host_is_silent(const vault *v, const fleet_host *h);
bool host_is_deaf(const fleet_host *h); /* its receipts come, but it gets no envelopes */

/* The host is owed an envelope with news, which goes before all others. */
status host_wake(vault *v, const char *host, error *err);

/* Plans its next envelope, in place of the one that was planned. The caller saves the host. */
status host_plan(vault *v, fleet_host *h, int64_t at, error *err);
row_key post_key(int64_t at, const char *host); /* news is at 0 */

/* The host is to hear how this item now stands. It stays due until the host has confirmed it. */
status host_owe(vault *v, const char *host, item_kind kind, const char *name, error *err);
status hosts_owe(vault *v, item_kind kind, const char *name, error *err); /* all active ones */
row_key due_key(const char *host, item_kind kind, const char *name);

/* The same for an approval and its secrets, and for all the approvals that name a target. */
status host_owe_approval(vault *v, const char *host, const job_terms *t, error *err);
status host_owe_target(vault *v, const char *host, const char *target, error *err);

/* Begins a new series, with everything that the host is to have. The caller saves it. */
status host_start_over(vault *v, fleet_host *h, error *err);

/* A target is what an approval names: a host or a group. */
row_key target_of_host(const char *host);
row_key target_of_group(const char *group);
row_key named_key(const char *target, int64_t approval);

/* Adds the approvals in force that name the target, for an officer to see. */
status target_list_approvals(vault *v, row_key target, terms *t, approval_list *list, error *err);

status group_check(vault *v, const char *name, error *err); /* that the fleet has it */

/* Fills in the hosts' numbers and the groups' sizes. The terms' basis then stands for the groups'
 * members. */
status targets_state(vault *v, terms *t, host_list hosts, group_list groups, error *err);

bool host_is_named(vault *v, const fleet_host *h, host_list hosts, group_list groups);

/* Whether an approval in force names the host, or a group that it is in. */
bool host_is_covered(vault *v, const char *host, int64_t approval);
