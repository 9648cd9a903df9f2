/* Threads for questions to the user database. Each has its own, so that one which hangs delays no
 * other, and nothing waits for it when the service stops. */
#pragma once

#include "core/engine/user_cache.h"

bool user_thread_start(user_question *q); /* for vault_host */
