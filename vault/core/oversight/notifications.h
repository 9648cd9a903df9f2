/* What event_program is told (docs/reference/events.md). Events are read off the rows that a commit
 * changes, within that commit, so no handler has to remember them and none tells of what was
 * undone. */
#pragma once

#include "core/engine/call.h"

/* How long before its end an approval is pointed out, here and in the daily report. */
enum { DAYS_OF_NOTICE = 14 };

status notifications_before_commit(vault *v, error *err);

/* Notices a locked vault, and sends from both outboxes. Call it when everything is committed. */
void notifications_after_commit(vault *v);
