/* Logins by card, in two steps. First the holder proves to have card and PIN, which works on a
 * locked vault too. Then the unlocked vault admits them, if account and PIN are in order. */
#pragma once

#include "core/engine/call.h"

/* Called before each operation that needs a role. Fails unless this connection is logged in to an
 * account that may still act; else sets c->actor and c->roles. */
status login_check(call *c, error *err);

/* What a connection has shown. Made on a locked vault, it rests on rows that nothing vouched for,
 * so it is worth nothing until one of the two functions below has accepted it. It holds a PIN's
 * hash: keep a copy only in locked memory. */
typedef struct {
    char account[LIMIT_NAME + 1];
    digest key; /* of the login key that signed */
    digest pin;
    digest pin_on_record; /* the account's when it was made; zero on a locked vault */
    uint64_t pin_changes; /* the vault's then, which stands in for that */
    uid_t uid;
    bool pin_from_fd;
    bool while_locked;
    bool for_recovery; /* by root or the service's user, for an account in any state */
    bool spent;
} login_proof;

/* The proof that the CLI's login_prove() left on this connection; else STATUS_LOGIN. */
status login_proof_of(call *c, const login_proof **proof, error *err);
void login_proof_spend(call *c); /* a proof serves one login */

/* For the handler of a request sent with the CLI's login_admit(), once the vault is unlocked:
 * logs this connection in, and sets c->actor and c->roles. If it fails, return its status, after
 * call_lock_afterwards() if the unlock was provisional. While a PIN is changed on the way it fails
 * twice, asking to keep its changes and reply, and the same request comes again each time. So call
 * it before changing anything else, and let an answer open its slot until it has succeeded. */
status login_admit(call *c, error *err);

/* Checks against the unlocked vault a proof that cannot be admitted: that of the first of two
 * custodians, whose PIN must then be in order, or one for recovery, of which only the key counts.
 */
status login_confirm(call *c, const login_proof *proof, error *err);
