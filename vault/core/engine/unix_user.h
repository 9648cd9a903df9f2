/* Unix users, by name and by number. */
#pragma once

#include "base/bounds.h"
#include "base/error.h"

#include <sys/types.h>

/* Takes a name, or a number, which needs no entry in the user database. */
status unix_user_find(const char *name, uid_t *uid, error *err);

typedef struct {
    char text[LIMIT_NAME + 1];
} user_name;

user_name unix_user_name(uid_t uid); /* the number, if it has no name */
