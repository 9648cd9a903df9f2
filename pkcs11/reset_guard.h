/* A small process that resets a card once this one is done with it. It acts when its socket closes,
 * so Ctrl-C, a crash and SIGKILL lock the card just as an orderly end does. */
#pragma once

#include "pkcs11/readers.h"

#include <sys/types.h>

typedef struct {
    pid_t process; /* 0 while there is none */
    int socket;
} reset_guard;

/* Call before a PIN is typed, so that the new process holds no copy of one. */
status reset_guard_start(reset_guard *guard, const insertion *in, error *err);

/* Call before the card is given a PIN. A card that never got one is left as it is. */
status reset_guard_arm(reset_guard *guard, error *err);

/* Returns when the reset, if one is due, has been done. */
void reset_guard_finish(reset_guard *guard);
