/* What the authority has sent each host of each secret, and so what that host may be serving. */
#pragma once

#include "core/hosts/hosts.h"

/* `hashes` borrows from `row`. */
typedef struct {
    buffer row;
    int64_t id, version; /* of the latest that was sent */
    record hashes;       /* see fleet/values_sent.h */
    bool withdrawn;
    int64_t confirmed; /* when the host confirmed all this, or 0 */
} holding;

#define HOLDING(name) AUTO(holding_free) holding name = {.row.locked = true}
void holding_free(holding *h);

row_key holding_key(const char *secret_name, const char *host);
status holding_find(vault *v, const char *secret_name, const char *host, holding *h, error *err);
status holding_save(vault *v, const char *secret_name, const char *host, const holding *h,
                    error *err);

/* The host has confirmed the secret as it was last sent. */
status holding_confirm(vault *v, const char *secret_name, const char *host, error *err);

/* Of a secret's hosts, the last to stop serving what a version replaced. */
typedef struct {
    int64_t until; /* INT64_MAX if that cannot be known */
    bool is_unconfirmed;
    char host[LIMIT_HOST_NAME + 1];
} last_server;

/* `since` is when that version came. Without a fleet, so is last->until. */
status holdings_last_server(vault *v, const char *secret_name, int64_t version, int64_t since,
                            last_server *last, error *err);

/* Fails if a host that serves the secret runs a release whose jobs cannot fetch a field. */
status holdings_check_fields(vault *v, const char *secret_name, error *err);

/* Takes from a receipt whether the host keeps fields. One that has just been upgraded dropped those
 * that it was sent, and is owed its secrets again. The caller saves the host. */
status host_note_release(vault *v, fleet_host *h, record receipt, error *err);
#define KEEPS_FIELDS "keeps_fields"
