/* A person's login: the card, the PIN, and a connection that the service has accepted. */
#pragma once

#include "client/connection.h"
#include "frame/command.h"

typedef struct login login;

/* Finds the card, asks for the PIN and answers the service's challenge. */
status login_open(const invocation *in, login **opened, error *err);
void login_close(login *l);
DEFINE_AUTO(login, login_close)
#define LOGIN(name) AUTO(login_closep) login *name = NULL

/* As connection_call(), and says the reply's notices. */
status login_call(login *l, buffer *request, record *reply, error *err);

const char *login_account(const login *l);
const char *login_vault_id(const login *l);

/* Has the card sign signed_text(purpose, the vault's id, body). */
status login_sign(login *l, const char *purpose, span body, buffer *signature, error *err);
