/* How soon one change of a password follows another, 6.a(7). No change is ever refused for that:
 * the target may have the new password already, and the vault must follow. */
#pragma once

#include "core/secrets/secrets.h"

/* Each time is 0 for never. Storing the first value is no change. */
typedef struct {
    int64_t changed;
    int64_t rolled_back; /* the latest rollback that was excused */
    int64_t too_soon;    /* the latest change within a day of another that had no excuse */
    bool is_inferred;    /* from the two versions, since format 1 kept no more */
} pace;

#define TOO_SOON_WORDS "it was changed twice in a day"

status pace_load(vault *v, const secret *s, pace *p, error *err);

/* Call it before a value is replaced. `returns` says that the previous one comes back. */
status pace_note_change(call *c, const secret *s, const secret_version *replaced, bool returns,
                        error *err);
