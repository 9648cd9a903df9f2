/* The vault's settings, which v->settings holds. Loosening one needs an officer. */
#pragma once

#include "core/call.h"

#define SETTINGS_ROW "settings"

/* For `init`. An unknown profile is STATUS_USAGE. */
status settings_create(vault *v, const char *profile, bool allow_pin_fd, error *err);

/* Brings v->settings up to date with the store. While the vault is locked they are unverified. */
status settings_refresh(vault *v, error *err);
