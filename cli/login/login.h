/* A person's login: the card, the PIN, and a connection that the service has accepted. */
#pragma once

#include "client/connection.h"
#include "frame/command.h"
#include "pkcs11/card.h"

typedef struct login login;

/* Finds the card, asks for the PIN and answers the service's challenge. A PIN that must be changed
 * is changed on the way. */
status login_open(const invocation *in, login **opened, error *err);
void login_close(login *l);
DEFINE_AUTO(login, login_close)
#define LOGIN(name) AUTO(login_closep) login *(name) = NULL

/* As connection_call(), and says the reply's notices. */
status login_call(login *l, buffer *request, record *reply, error *err);

const char *login_account(const login *l);
const char *login_vault_id(const login *l);
card *login_card(login *l);             /* logged in */
connection *login_connection(login *l); /* to allow a slow call more time */

/* Has the card sign signed_text(purpose, the vault's id, body). */
status login_sign(login *l, const char *purpose, span body, buffer *signature, error *err);

/* The two halves of login_open(), for a vault that may be locked (core/login.h). */
typedef enum {
    PROVE_TO_UNLOCK,
    PROVE_TO_RECOVER, /* by root or the service's user, with the card of an account in any state */
} proof_purpose;

status login_prove(const invocation *in, proof_purpose purpose, login **opened, error *err);

/* Sends copies of a request whose handler calls the core's login_admit(): one, or three if the PIN
 * has to be changed on the way. *reply is the last one's. */
status login_admit(login *l, const buffer *request, record *reply, error *err);

/* All of `pin change` and of `pin unblock`. */
status login_change_pin(const invocation *in, error *err);
status login_unblock_pin(const invocation *in, error *err);
