/* The vault as a whole: its states, its root key, and the commit that makes a change count. */
#pragma once

#include "base/bounds.h"
#include "base/clock.h"
#include "evidence/events.h"
#include "policy/policy.h"
#include "store/store.h"

#include <inttypes.h>

typedef struct call call;
typedef struct task task;
typedef struct request_kind request_kind;
typedef struct user_question user_question;
typedef struct vault vault;

/* What only the service's configuration says, never a request. It outlives the vault. */
typedef struct {
    const char *folder;
    const char *tcti;                         /* NULL on a host without a TPM */
    const char *incident_program;             /* optional */
    const char *event_program;                /* optional */
    const char *report_program;               /* optional */
    const char *report_format;                /* in which that program gets a report */
    const char *journal;                      /* journald's socket, or NULL */
    void (*start_task)(task *t);              /* takes it over: see call.h */
    bool (*start_question)(user_question *q); /* false if it cannot: see user_cache.h */
    /* What the layers above add. */
    const request_kind *const *kinds; /* ends with NULL */
    status (*before_commit)(vault *v, error *err);
} vault_host;

/* Read from the store before each request: see settings.h. */
typedef struct {
    policy rules;
    char profile[16];
    int64_t officers; /* signatures that a request needs */
    bool allow_pin_fd;
    bool refuse_overdue;
    bool refuse_stale_crl;
    int64_t approval_idle_days; /* 0 if approvals never lapse */
    buffer site_words;          /* one a line */
    uint64_t version;
} vault_settings;

typedef enum { VAULT_UNINITIALIZED, VAULT_LOCKED, VAULT_UNLOCKED } vault_state;

enum { VAULT_ID_SIZE = 16 };

struct vault {
    const vault_host *host;
    store *store;
    store *own_store; /* set while `store` is a backup on trial: see backup/staging.h */
    vault_state state;
    char id[2 * VAULT_ID_SIZE + 1]; /* in hex */
    error locked_because;
    const char *kept_locked; /* static text, if a person locked it: the TPM may not reopen it */
    uint64_t unlockings;     /* a login or a task belongs to one of them */
    uint64_t restores;       /* how often the store was replaced while it stayed unlocked */
    uint64_t pin_changes;    /* since the service started */
    const char *lock_due;    /* see vault_lock_soon() */
    int64_t now;             /* the time of the request in hand */
    vault_settings settings;
    buffer root_key;
    buffer root_key_before; /* until a new one is committed */
    bool root_key_is_new;
    bool step_has_new_key; /* vault_rekey() was called in this step */
    struct audit *audit;
    struct counter *counter;
    struct clock_watch *clock;
    struct refusals *refusals;
    struct user_cache *users;
};

/* Opens the store. The vault is then uninitialised or locked. */
status vault_attach(const vault_host *host, vault **attached, error *err);
void vault_detach(vault *v);
DEFINE_AUTO(vault, vault_detach)

/* Learns from the store, which is locked, whether there is a vault and what its id is. */
status vault_read_identity(vault *v, error *err);

/* Random bytes that stay the same when the call runs again: see base/errand.h. Appends. */
status vault_random(buffer *bytes, size_t size, error *err);

/* The next three are for operations marked ALONE. If that call fails, they are undone with it. */

/* Makes the id, the root key, the trail's key and the signing key, and leaves the vault unlocked.
 */
status vault_create(vault *v, error *err);

/* Unlocks if the store and the TPM's counter check out, and chains what was noted while locked.
 * `restoring` leaves out the counter's check. The caller goes on to check the account, and calls
 * call_lock_afterwards() if that fails. */
status vault_unlock(vault *v, span root_key, bool restoring, error *err);

/* Replaces the root key: see store/rekey.h. The caller wraps the new key into the slots. */
status vault_rekey(vault *v, error *err);

/* Wipes every key at once, and drops what was not committed: see call_lock_afterwards(). */
void vault_lock(vault *v, const char *because);

/* For when no call is in hand. The next commit locks the vault, whether or not it
 * succeeds, and the service commits before it serves another request. This cannot fail, and takes
 * neither memory nor a thread. `because` is static text, whose first line is recorded. */
void vault_lock_soon(vault *v, const char *because);

/* Whether release 1 made the root key. It put the TPM slot into backups, and kept the key when the
 * slot was sealed more strictly, so some file may hold a looser seal of it. */
bool vault_key_is_inherited(vault *v);

/* The vault's own P-256 key, which outlives a change of the root key. */
status vault_public_key(vault *v, buffer *key, error *err);
status vault_sign(vault *v, span message, buffer *signature, error *err);

/* The next number of a series that starts at 1 and never repeats. */
status vault_next_number(vault *v, const char *series, int64_t *number, error *err);
status vault_last_number(vault *v, const char *series, int64_t *number, error *err); /* or 0 */

/* Makes durable all that has been done since the last commit, or undoes all of it. */
status vault_commit(vault *v, error *err);
bool vault_is_dirty(const vault *v);

/* Brackets one request's work. */
void vault_begin_step(vault *v);
void vault_undo_step(vault *v);

/* Why no request can be served although the vault may be unlocked, or NULL. */
const char *vault_outage(const vault *v);

/* Looks for faults of the store, and tries to get over them. Call it between commits. */
void vault_recover(vault *v);
