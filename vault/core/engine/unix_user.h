/* Unix users. One is a name and a uid together, since either may pass to somebody else.
 *
 * Nothing here blocks. What takes a call may fail in a way that has the service ask the user
 * database, and then run the call afresh. The rest goes by what that has last said. */
#pragma once

#include "core/engine/call.h"
#include "core/engine/user_database.h"

#define ANY_USER ((uid_t)-1) /* in an approval, only beside a unit */

typedef struct {
    user_name name; /* the number if the uid has no name; empty if the uid alone counts */
    uid_t uid;
} unix_user;

unix_user unix_user_of(const char *name, uid_t uid);
bool unix_user_is_number(const char *name);

/* Takes a name, or a number, which needs no entry in the user database. Asks afresh, and gives the
 * uid's own name. STATUS_USAGE if there is no such user, and STATUS_UNAVAILABLE if it cannot tell.
 */
status unix_user_find(call *c, const char *name, unix_user *found, error *err);

/* The same for a call that must go on without the user: it waits only for a moment. The name is
 * watched from then on. */
status unix_user_find_briefly(call *c, const char *name, unix_user *found, error *err);

typedef enum {
    USER_SAME,
    USER_UNHEARD_OF, /* the user database has never been able to tell */
    USER_GONE,
    USER_DOUBTFUL, /* the uid has another name, and this one may or may not be its alias */
    USER_REPLACED,
} user_standing;

/* Makes what is known of the user less than five seconds old, unless the database is slow or down.
 */
status unix_user_await(call *c, const unix_user *u, error *err);

/* Keeps it that fresh from now on, and across restarts. Returns whether it has lately changed: see
 * USER_CHORE in operations.def. */
bool unix_user_watch(vault *v, uid_t uid);

user_standing unix_user_standing(vault *v, const unix_user *u);

/* For a user that the database once vouched for: STATUS_DENIED, with what has happened, if it has
 * said otherwise since. */
status unix_user_check(vault *v, const unix_user *u, error *err);

/* The number, if it has no name. Once the call is put off it goes on, to ask for other names too.
 */
user_name unix_user_name(call *c, uid_t uid);
