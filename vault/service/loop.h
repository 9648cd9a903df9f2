/* The event loop. */
#pragma once

#include "core/engine/call.h"
#include "service/listener.h"

/* Serves until SIGTERM or SIGINT, and then finishes what it has begun. */
status loop_run(vault *v, listener *listening, listener *credentials, error *err);

/* For vault_host. */
void loop_start_task(task *t);
