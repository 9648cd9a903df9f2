/* The fleet's rows. A key is a few words with spaces between them, which no name holds, and many
 * rows are nothing but their key.
 *
 * At both ends: "database", "database-past" and "exchange-key".
 *
 * At the authority:
 *   authority, gap NUMBER           see authority.h
 *   host HOST                       see hosts.h; "pending HOST" and "active HOST" list by state
 *   in GROUP HOST, of HOST GROUP    a membership, found from either side
 *   named TARGET REQUEST            an approval in force names this host or group
 *   has SECRET HOST                 see holdings.h
 *   secret NUMBER SECRET            the name of a secret that an approval for hosts has named
 *   due HOST KIND NAME              an item that the host has yet to confirm
 *   post TIME HOST                  when the host gets its next envelope
 *   plea HOST                       see pleas.h; "waiting HOST", "asked REQUEST HOST" list by state
 *   gathering, growing REQUEST      see fleet/rescue_request.c
 *   successor HOST, farewell HOST   see fleet/succession.c; "retired KEY" is a replaced machine's
 *   suspended HOST TIME             the host has confirmed that its TPM slot is, until then
 *   signer KEY, officer REQUEST     the keys that a new host pins, and the chain for the others
 *
 * On a member:
 *   member, until TIME              see member.h, and when it stops serving
 *   item KIND NAME                  a signed item as it came; "trouble KIND NAME" if it fails
 *   trusted KEY, among GROUP        what it has verified
 *   granted REQUEST GRANT           the grants that were made from an approval
 *   user HASH                       the Unix user that an approval found here, and keeps
 *   ended HASH                      an approval that is never taken up again */
#pragma once

#include "core/engine/trail_chain.h"
#include "core/hosts/fleet.h"

/* Each end speaks at least this often, and is missed after three times as long. */
#define HEARTBEAT (5 * MINUTE)
#define SILENCE (3 * HEARTBEAT)
#define CLOCKS_MAY_DIFFER (10 * MINUTE)
#define DEFAULT_OFFLINE_LIMIT (72 * HOUR)

#define AUTHORITY_ROW "authority"
#define MEMBER_ROW "member"
#define DATABASE_ROW "database"

status fleet_get(vault *v, row_key key, buffer *row, error *err);
status fleet_put(vault *v, row_key key, const buffer *row, error *err);
status fleet_mark(vault *v, row_key key, error *err); /* a row without contents */
status fleet_delete(vault *v, row_key key, error *err);
status fleet_delete_all(vault *v, row_key prefix, error *err);
bool fleet_has(vault *v, row_key key);
bool fleet_has_any(vault *v, row_key prefix);

/* for (row_key key = {0}; fleet_next(v, key_of("host "), &key);) */
bool fleet_next(vault *v, row_key prefix, row_key *key);

/* One of the words of a key, counted from 0; empty if there is none. */
row_key word_of(const char *words, size_t which);
int64_t number_of(const char *words, size_t which);

/* STATUS_USAGE, with what to do instead, unless the vault has this role. */
status fleet_expect(vault *v, fleet_role wanted, error *err);

/* A number above `last`, which a vault that was set back in time does not issue again. */
int64_t number_from_clock(int64_t last);

/* A place in a trail, as a field. */
void put_link(buffer *fields, const char *name, const trail_link *link);
trail_link link_from(record fields);
