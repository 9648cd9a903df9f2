/* Login attempts, 6.a(13). An attempt is on disk before the card sees the PIN, and becomes a
 * failure unless its connection completes or withdraws it. Attempts are kept as the store's notes,
 * so that a locked vault counts them too. */
#pragma once

#include "core/accounts/accounts.h"

enum { CHALLENGE_SIZE = 32 };

typedef struct {
    char account[LIMIT_NAME + 1];
    uint8_t challenge[CHALLENGE_SIZE];
    bool for_recovery;
} attempt;

/* Fails unless the account is active, counting the attempts that have not been settled yet. */
status attempts_check(call *c, const account *a, error *err);

/* Opens one on this connection. While so many are open that their failure would disable the
 * account, the call waits. */
status attempt_open(call *c, const account *a, bool for_recovery, attempt *opened, error *err);
status attempt_of(call *c, attempt *open, error *err);

/* Each ends this connection's attempt. The first is for one that succeeded or was never judged. */
status attempt_close(call *c, error *err);
status attempt_fail(call *c, const char *why, error *err);

/* Turns the attempts that no connection holds into failures of their accounts. The vault must be
 * unlocked. */
status attempts_settle(call *c, error *err);

/* Counts one failure, disables the account if that is one too many, and saves it. */
status account_count_failure(call *c, account *a, error *err);
