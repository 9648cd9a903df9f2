/* People's accounts: what is kept of each, and whether it may act (docs/reference/accounts.md). */
#pragma once

#include "core/engine/unix_user.h"
#include "crypto/public_key.h"

/* The numbers are stored. */
typedef enum {
    ACCOUNT_INVITED = 1,     /* has a one-time password, and has yet to enrol */
    ACCOUNT_PENDING = 2,     /* an officer whose key waits for another officer's signature */
    ACCOUNT_WAITING = 3,     /* an officer appointed by recovery, until `active_from` */
    ACCOUNT_ACTIVE = 4,      /* the only state in which it may act */
    ACCOUNT_LOCKED = 5,      /* by failed logins, 6.a(13) */
    ACCOUNT_IDLE = 6,        /* 6.a(8) */
    ACCOUNT_DISABLED = 7,    /* by an admin, 6.a(9) */
    ACCOUNT_REVOKED = 8,     /* by its card's issuer */
    ACCOUNT_UNCERTIFIED = 9, /* never stored: active, but see certificate_check() */
} account_state;

#define REVOKED_WORDS                                                                              \
    "the certificate of %1$s is revoked\nfor another card, ask an admin for: bursar user reset "   \
    "%1$s"

const char *account_state_name(account_state state);

typedef struct {
    uint8_t der[PUBLIC_KEY_MAX];
    size_t size; /* 0 if there is none */
} account_key;

#define KEY_USED(T, key) .unit = 1, .count_at = offsetof(T, key.size) /* NOLINT: for STORED() */
span account_key_span(const account_key *key);
status account_key_set(account_key *key, span der, error *err);

typedef struct {
    account_key login;
    account_key unlock;   /* only custodians need one */
    unlock_scheme scheme; /* that passed a round trip through the unlock key */
} account_card;

#define ENROLMENTS "enrolment" /* their series of numbers */

enum { PIN_HISTORY_MAX = 24 }; /* the most that a policy can ask for */

/* PINs are known only as Argon2id hashes under the account's salt. */
typedef struct {
    uint8_t salt[PIN_SALT_SIZE];
    digest history[PIN_HISTORY_MAX]; /* the current one first */
    size_t count;
    int64_t changed;
    digest next;          /* passed the policy, and may or may not have reached the card */
    int64_t next_at;      /* 0 if there is none */
    char must_change[96]; /* why, or empty */
    char fallback[160];   /* why the card cannot meet 6.a(3) or (5), or empty */
    bool is_issuers;      /* enrolled with --keep-pin: Bursar neither judges nor changes it */
} account_pin;

/* The outcome of verifying its login key's certificate: see certificates.h. */
typedef struct {
    char subject[512], issuer[512];
    int64_t expires;       /* the earliest in its chain; 0 if the account has no certificate */
    int64_t crl_due;       /* 0 if its CA's CRL was never loaded */
    int64_t excused_until; /* by a recovery */
    bool revoked, untrusted;
} account_certificate;

typedef struct {
    uint8_t salt[PIN_SALT_SIZE];
    digest hash;
    int64_t issued; /* 0 if there is none */
    uid_t uid;      /* that the account's Unix user had then */
    bool by_recovery;
} one_time_password;

typedef struct {
    char name[LIMIT_NAME + 1]; /* empty if there is no such account */
    char unix_user[LIMIT_NAME + 1];
    uid_t uid; /* of that user; NO_CALLER in a clear copy that release 1 wrote */
    unsigned roles;
    account_state state; /* as stored: see account_state_now() */
    int64_t created;
    int64_t enrolment;       /* the number of its latest enrolment, which no other has */
    int64_t tenure;          /* see account_begin_tenure() */
    int64_t first_enrolment; /* as this Unix user; 0 if that was under release 1 */
    int64_t request;         /* of a pending officer */
    int64_t active_from; /* if set, an officer's next enrolment waits for this, not a signature */
    int64_t last_active; /* its latest login or enrolment */
    int64_t last_login;
    int64_t failures;       /* in a row */
    int64_t failures_since; /* the last login */
    account_card card;
    account_certificate certificate;
    digest trusted_key; /* of the login key with which an officer was last let in */
    account_pin pin;
    one_time_password invitation;
} account;

/* An account holds PIN hashes, so declare one with this, which wipes it. */
#define ACCOUNT(name) AUTO(account_wipe) account name = {0}
void account_wipe(account *a);

/* To visit all: for (row_key k = {0}; store_next(v->store, TABLE_ACCOUNTS, "", &k);) */
status account_find(vault *v, const char *name, account *a, error *err); /* may leave it empty */
status account_load(vault *v, const char *name, account *a,
                    error *err); /* STATUS_USAGE if absent */
status account_save(vault *v, const account *a, error *err);
status account_delete(vault *v, const char *name, error *err);

/* A name is no identity. A tenure is the time for which one person is taken to hold an account: a
 * new account, another card and a report of compromise each begin one, with a number that no other
 * has. What was asked, signed or imported in an earlier tenure no longer counts as the holder's.
 * The caller saves the account. */
status account_begin_tenure(vault *v, account *a, error *err);

/* Whether the holder is the one who did something in this tenure and at this time. The time counts
 * only for what format 1 stored, which has no tenure. */
bool account_held_then(const account *a, int64_t tenure, int64_t time);

/* The same two, but a locked vault answers too: from a clear copy that nothing vouches for, which
 * has only the name, the Unix user, its uid, the state, the failures, the login key and the PIN's
 * salt. */
status account_peek(vault *v, const char *name, account *a, error *err);
bool account_peek_next(vault *v, row_key *name); /* start from an empty one */

/* Leaves *a empty unless an account has this login or unlock key. Also a locked vault answers. */
status account_peek_by_key(vault *v, span key, account *a, error *err);

/* The vault's policy, less what is waived for this account. */
policy account_policy(vault *v, const char *name);

/* The stored state, brought up to v->now. */
account_state account_state_now(vault *v, const account *a);

/* STATUS_LOGIN, with the cause and the way out, unless the account is active. */
status account_check_active(vault *v, const account *a, error *err);

unix_user account_user(const account *a);

/* Whether this uid is the account's Unix user, by what the user database has last said. During a
 * restore the name is enough, since another machine may number its users differently. */
bool account_belongs_to(vault *v, const account *a, uid_t uid);

/* The same for the caller, and up to date. False while the call is put off for that. */
bool account_is_callers(call *c, const account *a);

/* Appends the fields by which listings describe an account. */
void account_describe(vault *v, const account *a, buffer *fields);

/* Reads and writes "admin,owner". Reading refuses admin together with isp. */
status roles_parse(const char *text, unsigned *roles, error *err);
void roles_add_text(buffer *text, unsigned roles, const char *joint);

/* The roles of an account that is enrolled and not disabled; else 0. */
status account_active_roles(vault *v, const char *name, unsigned *roles, error *err);
status account_login_key(vault *v, const char *name, buffer *public_key, error *err);
status accounts_count_active(vault *v, role wanted, size_t *count, error *err);

/* 6.a(16): ends the account's logins, and the next must change the PIN. */
status account_force_pin_change(call *c, const char *name, const char *why, error *err);
