/* Takes a card through enrolment: its PIN, its keys, a new PIN, and proof that it holds the keys.
 */
#pragma once

#include "login/login.h"
#include "policy/policy.h"

/* For a command's OPTIONS(). */
#define ENROLMENT_OPTIONS                                                                          \
    {"sign-key", "ID", "the card's key for logins and signatures, in hex"},                        \
    {                                                                                              \
        "unlock-key", "ID", "the card's key for unlocking, in hex"                                 \
    }

/* Each asks all its questions, makes the keys that a blank token lacks, and leaves the card's PIN
 * as it was. The first is for `init`, and insists on an unlock key. */
status enrolment_open_first(const invocation *in, const char *name, const policy *rules,
                            bool allow_pin_fd, login **opened, error *err);
status enrolment_open(const invocation *in, const char *name, login **opened, error *err);

/* Sends a copy of the request with the enrolment's fields added, and once the service has accepted
 * it, changes the card's PIN. After a refusal it can be called again. *reply lasts as long as `l`,
 * or until the next enrolment_send(). */
status enrolment_send(login *l, const buffer *request, record *reply, error *err);

/* Makes a one-time password, 6.a(1), and adds its hash to a request whose handler calls
 * account_invite(). invitation_print() writes it to stdout, which invitation_check_output() has
 * found, before any login, not to be a terminal. */
status invitation_check_output(error *err);
status invitation_add(buffer *request, buffer *password, error *err);
status invitation_print(const buffer *password, error *err);
