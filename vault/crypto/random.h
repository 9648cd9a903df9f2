/* OpenSSL's random bytes, for memory that is no buffer. symmetric.h has crypto_random(). */
#pragma once

#include "base/error.h"

#include <stddef.h>

status crypto_fill(void *bytes, size_t size, error *err);
