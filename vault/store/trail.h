/* The audit trail's table. The chain that links its entries is made in core/audit.c. */
#pragma once

#include "store/store.h"

/* The numbers are stored. */
typedef enum { OUTCOME_OK = 0, OUTCOME_REFUSED = 1, OUTCOME_FAILED = 2 } audit_outcome;

enum { NO_UID = -1 };

/* Any text may be NULL. */
typedef struct {
    int64_t sequence;
    int64_t time;
    const char *event; /* an operation's name, such as "get" or "user.add" */
    audit_outcome outcome;
    int64_t uid;         /* the caller's, or NO_UID for the service's own acts */
    const char *actor;   /* the account that was logged in */
    const char *subject; /* the secret, account or setting */
    int64_t request;     /* the request or approval, or 0 */
    const char *program;
    const char *detail;
    digest mac;
    /* At a fleet's authority: the member that made it, and its number and user's name there. */
    const char *host;
    int64_t host_record;
    const char *host_user;
    bool is_misshapen; /* read from columns that hold more, or other types, than was written */
} trail_entry;

/* Part of the next commit. Not undone with a step. */
status trail_insert(store *s, const trail_entry *entry, error *err);

/* Passes over a number so high that the trail could not go on from it. */
status trail_last_sequence(store *s, int64_t *sequence, error *err);

/* Leaves *mac alone if there is no such entry. */
status trail_mac_of(store *s, int64_t sequence, digest *mac, error *err);

/* Deletes the oldest entries up to `through`, but at most `most`. Part of the next commit. */
status trail_delete(store *s, int64_t through, int64_t most, bool *more, error *err);

/* Reads committed entries in order, through a connection of its own, on any one thread. Nothing
 * is verified here. An entry's texts last until the next call. */
typedef struct trail_reader trail_reader;
status trail_reader_new(const char *folder, int64_t after, trail_reader **made, error *err);
status trail_reader_next(trail_reader *reader, trail_entry *entry, bool *found, error *err);

/* The latest entry up to the reader's place. Leaves both alone if there is none. */
status trail_reader_behind(trail_reader *reader, int64_t *sequence, digest *mac, error *err);
void trail_reader_free(trail_reader *reader);
DEFINE_AUTO(trail_reader, trail_reader_free)
