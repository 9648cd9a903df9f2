/* A backup and a card that opens one of its keyslots give every value. So while one person could
 * open a slot, a backup by card login waits for an officer (docs/reference/backup.md). */
#pragma once

#include "core/engine/call.h"

/* For an admin who is logged in. Uses up their approval, if they need one. If they have none,
 * *may_take is false, and the reply has the "request" that waits. */
status backup_seek_approval(call *c, bool *may_take, error *err);
