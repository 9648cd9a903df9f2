/* For a step that takes many numbers by vault_next_number(). In between, the series of secrets and
 * of requests are counted in memory, so no draft hides their rows. */
#pragma once

#include "core/engine/vault.h"

status series_hold(vault *v, error *err);

/* Must follow series_hold(). Stores them if `result` is STATUS_OK, and else returns that. */
status series_release(vault *v, status result, error *err);
