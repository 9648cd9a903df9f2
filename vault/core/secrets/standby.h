/* A secret with two accounts (docs/reference/rotation.md). Its current version is the password of
 * the account that jobs get, and its previous version is that of the other, the standby. So a swap
 * is what any new value does, and history, exposure and compromise cover both accounts. */
#pragma once

#include "core/secrets/secrets.h"

bool secret_has_standby(const secret *s);

/* The version that the next rotation changes, and the fields of its account. */
const secret_version *secret_to_rotate(const secret *s);
const field_set *secret_fields_to_rotate(const secret *s);

/* Stores the standby's password without judging it, and saves the secret. */
status standby_replace(call *c, secret *s, span value, broken_rules broken, error *err);

/* As secret_replace(), but the value is the standby's, whose account jobs get from now on. */
status standby_swap(call *c, secret *s, span value, broken_rules broken, error *err);

status standby_drop(call *c, secret *s, error *err);

/* Each changes the fields in *s alone. Where the served account and the standby have a field alike,
 * a change for the first is for both. A new standby starts with the other account's fields. */
status fields_change(secret *s, bool of_standby, record changes, error *err);
