/* People's accounts. */
#pragma once

#include "core/call.h"

/* The roles of an account that is enrolled and not disabled; else 0. */
status account_active_roles(vault *v, const char *name, unsigned *roles, error *err);
status account_login_key(vault *v, const char *name, buffer *public_key, error *err);
status accounts_count_active(vault *v, role wanted, size_t *count, error *err);
