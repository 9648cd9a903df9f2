/* A request as an officer sees it, and the answer that they sign. */
#pragma once

#include "login/login.h"

/* The records borrow from `reply`. */
typedef struct {
    buffer reply;
    int64_t id;
    record details;
    span statement;
    record signatures;
    bool is_shortened; /* the statement is the one that the officer's --expires would make it */
} viewed_request;

#define VIEWED(name) AUTO(viewed_request_free) viewed_request name = {0}
void viewed_request_free(viewed_request *r);

status request_id_parse(const char *text, int64_t *id, error *err);

/* Refuses a statement that could not be shown faithfully, or that is another request's. `shorter`
 * is NULL, or an earlier end that the officer wants. */
status request_view(login *l, int64_t id, const char *shorter, viewed_request *r, error *err);

typedef struct {
    const char *operation;
    const char *purpose;
    const char *from_state;
    const char *question;
} answer_kind;

extern const answer_kind approval, denial, revocation;

/* Shows exactly the text that the card would sign. For an approval, whose `reason` is NULL, what
 * background.h shows and who has signed follow it. */
status answer_show(const invocation *in, login *l, const viewed_request *r, const answer_kind *kind,
                   const char *reason, error *err);

/* Signs that text, sends it, and says what came of it. */
status answer_send(login *l, const viewed_request *r, const answer_kind *kind, const char *reason,
                   error *err);

/* Writes plain text, and on a terminal folds the lines that are wider than it. */
status write_fitted(int fd, span text, error *err);

/* The same, where the officer is looking. */
status show_to_officer(const invocation *in, span text, error *err);
