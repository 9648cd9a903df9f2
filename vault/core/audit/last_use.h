/* When each secret was last used under each approval.
 *
 * The trail says so already, for this host, for the fleet's members and for all that an earlier
 * release recorded. A round reads on from where the last one ended, on another thread, and notes
 * the times in rows. So a fetch does nothing for it. */
#pragma once

#include "core/engine/requests.h"
#include "core/secrets/secrets.h"

/* How far the trail has been followed. */
typedef struct {
    int64_t through;    /* the last record */
    int64_t known_from; /* records before this time were archived unread; else 0 */
    int64_t restored;   /* the latest restore, which lost the use since its backup; else 0 */
    int64_t slices;     /* that have been stored */
} use_mark;

/* Starts a round, unless one is under way. `then` is called when a round next ends. */
typedef status (*after_round)(call *c, const use_mark *mark, error *err);
status last_use_follow(vault *v, after_round then, error *err);

/* Whether all use from before this call is noted. If not, the call is retried, or its reply says
 * "again", with the progress and a "since" for the next call. */
status last_use_await(call *c, bool *is_noted, error *err);

status last_use_mark(vault *v, use_mark *mark, error *err);

/* Each gives 0 for never. */
status last_use_under(vault *v, int64_t secret_id, int64_t approval, int64_t *time, error *err);
status last_use_of_secret(vault *v, const secret *s, int64_t *time, error *err);

/* Whether it is a job's or a rotation's, and so has job_terms. */
bool request_is_for_job(const request *r);
int64_t request_approved_at(const request *r); /* the time of its last signature, or 0 */
