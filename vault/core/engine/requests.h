/* Whatever needs an officer. A request is a statement (wire/terms.h) of some kind; signed, it
 * is an approval. Its terms are read from that text alone, so what was shown is what takes effect.
 */
#pragma once

#include "core/engine/call.h"
#include "wire/request_forms.h"
#include "wire/statement.h"

typedef enum {
    REQUEST_PENDING,
    REQUEST_APPROVED, /* and in force */
    REQUEST_DONE,     /* approved, and carried out once and for all */
    REQUEST_DENIED,
    REQUEST_REVOKED,
    REQUEST_EXPIRED,
} request_state;

const char *request_state_name(request_state state);
status request_state_check(const char *name, error *err); /* NULL passes */

/* Everything here borrows from `row`. */
typedef struct {
    buffer row;
    int64_t id;
    const request_kind *kind;
    request_state state;
    const char *asked_by;
    int64_t tenure;    /* of the asker: see accounts.h */
    const char *basis; /* of its terms, or NULL */
    const char *subject;
    const char *job, *ticket; /* as in its terms, or NULL */
    int64_t asked;
    int64_t until;
    int64_t replaced_by; /* an approval that keeps this one until then, or 0 */
    span statement;
    record signatures; /* a list of {officer, time, public_key, signature} */
    record attachment; /* what the kind keeps beside the text; the text must pin it */
    record closing;    /* {time, reason}, and a signature's fields if an officer closed it */
} request;

#define REQUEST(name) AUTO(request_free) request name = {0}
void request_free(request *r);

typedef status (*request_step)(call *c, const request *r, const any_terms *t, error *err);

struct request_kind {
    const char *name;
    const term_line *form;
    bool one_officer; /* is enough, also where the vault requires two */
    /* Brings the terms up to the present state, and changes nothing else. It runs before each
     * signature counts. If it fails, or the text would now differ, the request is stale. */
    status (*restate)(call *c, any_terms *t, error *err);
    const char *again;  /* the command that files it afresh; a format of the subject and the id */
    bool asked_by_host; /* and by no account */
    request_step apply; /* with the last signature; a failure refuses that signature */
    request_step withdraw; /* when revoked or expired; NULL if `apply` is once and for all */
    request_step drop;     /* optional: when denied, or expired without an answer */
};

/* Files it in the name of c->actor, tells call_about(), and fills in the head of the terms. It
 * takes the call's argument "ticket". Without an end it lapses in 30 days. `subject` is for
 * listings and the trail. */
status request_file(call *c, const request_kind *kind, terms *t, const char *subject,
                    record attachment, error *err);

/* The same without an attachment, and the id goes into the reply as "request". */
status request_ask(call *c, const request_kind *kind, terms *t, const char *subject, error *err);

/* Runs one of its kind's steps, if the kind has that one, on the terms that its text has. */
status request_run(call *c, const request *r, request_step step, error *err);

/* STATUS_FAILED, with what has changed, unless a pending request would be worded alike today. */
status request_check_terms(call *c, const request *r, error *err);

/* Gives a pending request an earlier end, in *r alone: request_update() stores it. Its text is then
 * in `text`, and it has no signatures, since those were over the longer term. */
status request_shorten(request *r, int64_t until, buffer *text, error *err);
status request_forget_end(vault *v, const request *r, error *err); /* before r->until changes */

/* Its kind, and its job and ticket if it has them, for a record. */
phrase request_words(const request *r);

/* STATUS_USAGE if there is none. */
status request_load(vault *v, int64_t id, request *r, error *err);
status request_load_terms(vault *v, int64_t id, terms *t, error *err);
status request_from_row(const vault *v, record row, request *r,
                        error *err); /* borrows; for call_list() */

/* In an attachment: the id of the vault for which it was signed, if that is a fleet's authority. */
#define SIGNED_FOR "signed_for"

/* Succeeds only for an approval in force whose signatures verify. Cheap after the first time. */
status request_verify(vault *v, int64_t id, error *err);

/* Ends a pending request or an approval on the service's own account: `state` is REQUEST_DONE,
 * REQUEST_REVOKED or REQUEST_EXPIRED. Runs the kind's `drop` or `withdraw`, and records it. */
status request_end(call *c, int64_t id, request_state state, const char *why, error *err);

/* Gives an approval that `by` has replaced its last day, whatever its text says, and records it. */
status request_cut_short(call *c, const request *r, int64_t until, int64_t by, error *err);

/* Ends those whose time has come. The service calls it before each request, so that no handler sees
 * an approval past its end, and no later clock can bring one back. */
bool requests_are_due(vault *v);
status requests_expire(call *c, error *err);

/* Reads the argument "expires": a date (to its end), a time or a span such as 90d. */
status request_until(call *c, int64_t default_span, int64_t *until, error *err);

/* Appends the fields by which listings describe a request. */
void request_describe(const request *r, buffer *fields);

/* For decisions.c: ends it, and runs the kind's `drop` or `withdraw`. */
status request_close(call *c, const request *r, request_state state, record closing, error *err);

/* For decisions.c: stores a new state, with one more signature or with the closing decision. */
status request_update(vault *v, const request *r, request_state state, record signature,
                      record closing, error *err);
