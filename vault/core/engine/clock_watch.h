/* Gives each request its time, v->now, and does not follow a clock that is evidently wrong.
 *
 * After a jump back the service goes on by its own steady count, so no approval lasts longer and
 * nothing is dated in the past. It does so too, from its latest commit on, if it starts under a
 * clock that is behind. After a jump ahead it cannot tell which time is right, so it serves nothing
 * and ends nothing. Each state passes when the clock is put right, or is accepted. */
#pragma once

#include "core/engine/call.h"

status clock_watch_new(vault *v, error *err);

/* Sets v->now, and records a jump or a step back. Call it outside a step. */
void clock_watch_tick(vault *v);

/* Compares the time with the store's latest commit, and may move v->now up to that. */
status clock_watch_unlock(vault *v, error *err);

/* For a new vault. It has nothing else to go by, so this refuses a clock that was never set. */
status clock_watch_create(vault *v, error *err);

const char *clock_watch_outage(const vault *v);  /* after a jump ahead, else NULL */
const char *clock_watch_warning(const vault *v); /* while the clock is behind, else NULL */

handler op_clock_accept;
