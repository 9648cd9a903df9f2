/* Gives each request its time, v->now, and notices when the clock jumps under a running service.
 *
 * After a jump back the service goes on by its own steady count, so no approval lasts longer. After
 * a jump ahead it cannot tell which time is right, so it serves nothing and ends nothing. Either
 * state passes when the clock is put back, or when a restart accepts the new time. */
#pragma once

#include "core/engine/vault.h"

status clock_watch_new(vault *v, error *err);

/* Sets v->now, and records a jump or a step back. Call it outside a step. */
void clock_watch_tick(vault *v);

/* Records that the time is earlier than the store's latest commit, if it is. */
status clock_watch_unlock(vault *v, error *err);

const char *clock_watch_outage(const vault *v);  /* after a jump ahead, else NULL */
const char *clock_watch_warning(const vault *v); /* after a jump back, else NULL */
