/* Nobody should type a PIN for a command that is bound to fail. */
#pragma once

#include "login/login.h"

/* Checks the options that mean the same to every command. */
status early_check_options(const invocation *in, error *err);

/* Once the account is known: asks the service about its role, and about the other options. */
status early_check_with_service(const invocation *in, login *l, error *err);
