/* The password of this host's role in the fleet's database, under the same policy as any other.
 * A fault or its age is reported, and never stops the courier: that would stop every job. */
#pragma once

#include "core/hosts/hosts.h"

#define DATABASE_PASSWORD_NAME "the fleet's database"

/* Judges the argument "password", and then keeps it with the argument "database". The password
 * that is kept already may be given again, and keeps its age. */
status database_password_take(call *c, const char *role_name, error *err);

status database_password_value(vault *v, buffer *value, error *err); /* empty if there is none */
status database_password_standing(vault *v, password_standing *standing, error *err);

/* Format 1 kept no age. The trail says when the password was last given, and it is no younger. */
bool database_password_was_given(const trail_entry *entry);
status database_password_date(vault *v, int64_t given, error *err);
