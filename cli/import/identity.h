/* Which secret each password of a file is. Equal values are not one account, so an earlier import
 * counts only if it had the same host, file and key too, or if the owner names it with --same. */
#pragma once

#include "import/embedded.h"
#include "login/login.h"

/* Appends the record by which the service knows where the item stands. */
void place_put(buffer *to, const char *name, const batch *b, const item *one);

/* Gives each item that was imported before its secret's name and standing, and the others what is
 * worth a remark. Approvals count for `user`, or for any Unix user if that is NULL. */
status batch_identify(const invocation *in, login *l, const embedded_files *files, batch *b,
                      const char *user, error *err);
