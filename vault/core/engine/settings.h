/* The vault's settings, which v->settings holds. */
#pragma once

#include "core/engine/call.h"

#define SETTINGS_ROW "settings"

/* For `init`. An unknown profile is STATUS_USAGE. */
status settings_create(vault *v, const char *profile, bool allow_pin_fd, error *err);

/* Brings v->settings up to date with the store. While the vault is locked they are unverified. */
status settings_refresh(vault *v, error *err);

/* For changing them. */
status settings_load(vault *v, vault_settings *s, error *err);
status settings_save(vault *v, vault_settings *s, error *err);
status settings_set_profile(vault_settings *s, const char *value, error *err);
void settings_encode(vault_settings *s, buffer *row);
