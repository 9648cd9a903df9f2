/* What rotation hooks share: calling convention, fields and errors (docs/reference/hooks.md). */
#pragma once

#include "base/buffer.h"

/* A hook must have given up before `bursar rotate` does, or its change could land afterwards. */
enum { PATIENCE_SECONDS = 10 };

/* Logs in with `password`, and changes it to `next` unless that is NULL. Neither is empty.
 * STATUS_LOGIN says that the target refused the password. */
typedef status hook_work(const char *password, const char *next, error *err);

/* The whole of a hook's main(). */
int frame_run(int argc, char **argv, hook_work *work);

/* A field of the account, by its key. NULL if the secret has no such field. */
const char *frame_field(const char *key);
status frame_need_field(const char *key, const char **text, error *err);

/* Leaves *port alone if the secret has none. */
status frame_port(unsigned *port, error *err);

/* Writes to stderr. The text may be a server's. */
void frame_say(const char *text);
