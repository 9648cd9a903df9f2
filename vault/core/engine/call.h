/* One request, as its handler sees it.
 *
 * A handler reads `arguments`, changes the store and appends fields to `reply`. It need not commit,
 * undo or record: if it fails, its changes and its reply are dropped and the refusal is recorded;
 * if it succeeds, its operation's row says whether it is recorded. No reply leaves before the
 * commit. Arguments are untrusted, and any of them may be missing.
 *
 * A handler that calls the TPM, or runs another errand, is undone and called again once the answer
 * is there: see base/errand.h. A task's `finish` is not, and so waits for its errands. */
#pragma once

#include "core/engine/caller.h"
#include "core/engine/vault.h"
#include "store/trail.h"

typedef enum { ROLE_OWNER = 1, ROLE_ISP = 2, ROLE_ISM = 4, ROLE_ADMIN = 8, ROLE_AUDITOR = 16 } role;
#define ACTING_ROLE (ROLE_OWNER | ROLE_ISP | ROLE_ISM | ROLE_ADMIN)
#define ANY_ROLE (ACTING_ROLE | ROLE_AUDITOR) /* an auditor changes nothing */
#define TRAIL_READER (ROLE_ISP | ROLE_ISM | ROLE_AUDITOR)

/* What a connection remembers between its requests. Locking the vault empties every session but
 * that of the call which locks it. */
typedef struct {
    struct {
        void *state;
        void (*release)(void *state);
    } kept[6];
    bool may_send_values; /* set at login: frames may then be large */
} session;

/* `release` also names the state. Keeping NULL forgets it; on failure the state is released. */
status session_keep(session *s, void (*release)(void *state), void *state, error *err);
void *session_kept(const session *s, void (*release)(void *state));
bool session_is_empty(const session *s);
void session_clear(session *s);

/* The uid of a call that the service makes itself. */
#define NO_CALLER ((uid_t)-1)

struct call {
    vault *v;
    session *session;
    caller who;
    int64_t arrived; /* monotonic; 0 for a call that the service makes itself */
    bool may_wait;   /* for an errand on another thread; if not, errands are done in place */
    record arguments;
    buffer *reply; /* locked memory */
    buffer notices;

    /* Set from the login, for an operation that needs a role. */
    char actor[LIMIT_NAME + 1];
    unsigned roles;
    int64_t tenure; /* see accounts.h */

    /* For the call's own audit record: see call_about(). */
    char subject[LIMIT_NAME + 1];
    int64_t request;
    char detail[512];
    phrase filed; /* the job and the ticket of the request that it filed, for each record of that */
    phrase cause; /* of a refusal, if the first line of its error does not say */

    /* What a handler may ask of the service. */
    bool keep_changes; /* although the call fails, as a wrong PIN must be counted */
    bool keep_reply;   /* although the call fails */
    bool unrecorded;   /* this outcome is not worth a record, or the handler has made it */
    int64_t retry_ms;  /* undo it, and call the handler again this much later */
    int64_t waited_ms; /* how long those retries have taken so far */
    task *task;        /* answer once this is done */
    bool keeps_task;   /* dispatch has put the finished task into `task`, to go on with it */
    const char *lock_because;
    bool forbids_rollback;
    bool answers_early; /* without waiting for the counter, as a fetch must */
};

typedef status handler(call *c, error *err);

/* Work that would hold up fetches. A handler that sets c->task succeeds, and its answer is that of
 * `finish`, which may set another task. v->host->start_task() runs one for nobody. Put this first
 * in a struct that holds the task's input and output.
 *
 * A task without `work` is a slice (slice.h): its `finish` runs in the next round, after the
 * commit, and may set the same task again, which is then not released. */
struct task {
    void (*work)(task *t); /* on another thread: touches neither the vault nor the call */
    status (*finish)(task *t, call *c, error *err); /* not called if the vault was locked since */
    void (*release)(task *t);                       /* always called, last */
};

/* Says what the call concerns. Do this early, so that a refusal's record has it too. */
void call_about(call *c, const char *subject, int64_t request);
void call_detail(call *c, const char *format, ...) PRINTF_LIKE(2);

/* A warning that the client shows on stderr. */
void call_notice(call *c, const char *format, ...) PRINTF_LIKE(2);

/* Checked arguments. The first also calls call_about(). */
status call_subject(call *c, const char *argument, const char **name, error *err);
status call_free_text(call *c, const char *argument, const char **text, error *err);

/* Records something besides the call itself, with this call's caller and actor. */
status call_record(call *c, event_id event, audit_outcome outcome, const char *subject,
                   int64_t request, const char *detail, error *err);
status call_record_as(call *c, const char *event, audit_outcome outcome, const char *subject,
                      int64_t request, const char *detail, error *err); /* for dispatch */

/* The call takes access away or replaces a value, so an older copy of the store must never be
 * accepted again. Its reply waits for the TPM's counter. */
void call_forbid_rollback(call *c);

/* Locks the vault once this call's records are committed. `because` is static text. */
void call_lock_afterwards(call *c, const char *because);

/* Returns the verdict, but STATUS_UNAVAILABLE for a refusal that may be due to a shortage of the
 * service's own (base/shortage.h). Dispatch passes each handler's result through this. */
status call_doubt_refusal(const call *c, status verdict, error *err);

bool call_is_privileged(const call *c); /* made by root or by the service's own user */
handler caller_is_root;                 /* the same, as a refusal */
handler caller_is_on_host;              /* and not a relay, which is never a job */

/* Answers with one page of "rows" from the key after the argument "after", and with "next" if more
 * follow. `describe` appends a row's fields, or nothing to leave the row out. */
typedef status (*row_describer)(call *c, const char *key, record row, buffer *fields, error *err);
status call_list(call *c, table_id t, const char *prefix, row_describer describe, error *err);
