/* The person's own ssh, with `bursar relay` at its far end. For this folder alone. */
#pragma once

#include "base/buffer.h"

/* Runs ssh, which may ask its own questions at the terminal, and waits for the relay's greeting.
 * *fd then carries frames. Call it once: ssh ends with this program. */
status ssh_start(const char *host, int *fd, error *err);
