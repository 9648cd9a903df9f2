/* The host's user database, as nsswitch.conf has it. A directory server may take minutes to answer,
 * so the deciding thread calls none of this: see user_cache.h. */
#pragma once

#include "base/bounds.h"

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    char text[LIMIT_NAME + 1];
} user_name;

typedef enum { ANSWER_CANNOT_TELL, ANSWER_NO_SUCH_USER, ANSWER_FOUND } user_answer_kind;

typedef struct {
    user_answer_kind kind;
    uid_t uid;
    user_name name;  /* the number, if the uid has none */
    char source[32]; /* the word of nsswitch.conf that had the uid, or empty */
} user_answer;

user_answer user_database_by_name(const char *name);

/* `before` is the last answer about this uid, or NULL if its source does not matter. */
user_answer user_database_by_uid(uid_t uid, const user_answer *before);

/* Whether the uid was in /etc/passwd, and no longer is. This asks no directory. */
bool user_database_has_left_files(const user_answer *before);

/* For a uid that has no name, or of which nothing is known. */
user_answer user_answer_without_name(user_answer_kind kind, uid_t uid);
