/* What the user database has said. Other threads put the questions, and those that are watched are
 * put again every few seconds, so that a fetch finds its answer waiting. Only unix_user.c and the
 * service use this. */
#pragma once

#include "core/engine/call.h"
#include "core/engine/user_database.h"

#include <stdatomic.h>

/* One question on its way. v->host->start_question() has user_question_answer() called on it. */
struct user_question {
    user_name name; /* empty to ask about answer.uid */
    user_answer answer;
    int64_t asked_at, answered_at;
    atomic_bool has_left_files; /* known at once, while the question goes on to a directory */
    atomic_int holders;
};

void user_question_answer(user_question *q); /* blocks */

/* All that is known about one name, or one uid. The times are monotonic, and are those at which a
 * question was put. */
typedef struct user_entry {
    struct user_entry *next;
    user_name name; /* empty for a uid */
    uid_t uid;
    user_answer answer;  /* the last one that could tell */
    int64_t answer_at;   /* when it was last given... */
    int64_t answer_from; /* ...and first */
    int64_t tried_at;    /* of the last question that ended, in any way */
    bool was_slow;
    bool is_watched;
    bool is_missed; /* something was decided for lack of an answer, so the next one is news */
    /* An answer may come in the middle of the chores, so only a refresh makes a change news. */
    bool has_changed;
    bool is_news; /* until user_cache_remember() */
    user_question *question;
} user_entry;

#define USER_FRESH_MS ((int64_t)5000)
#define USER_PATIENCE_MS ((int64_t)2000)

status user_cache_new(vault *v, error *err);
void user_cache_free(vault *v);

/* NULL only for lack of memory. An entry lasts at least until the next user_cache_refresh(). */
user_entry *user_cache_by_uid(vault *v, uid_t uid);
user_entry *user_cache_by_name(vault *v, const char *name);

/* The entry's answer, or else the one that the store remembers from before a restart. */
user_answer user_cache_answer(vault *v, const user_entry *e);

/* Puts the question, unless it is on its way or was put since `since`. Returns whether it was. */
bool user_cache_ask(vault *v, user_entry *e, int64_t since);

/* Call it each second. Returns whether there is news: an answer that is watched has changed, or the
 * vault was unlocked or restored. */
bool user_cache_refresh(vault *v);

/* Stores the news about watched uids, which then stops being news. */
handler user_cache_remember;
status user_cache_store(call *c, const user_entry *e, error *err);
