/* SHA-256 of programs and scripts, remembered for as long as the file is known to be unchanged.
 * Safe to call from several threads. */
#pragma once

#include "base/bounds.h"
#include "crypto/symmetric.h"
#include "service/identity/held_file.h"

/* Files up to this size are read every time, which costs little more than looking them up. */
#define HASH_CACHE_SMALLEST (16 * KIB)

bool hash_cache_find(const held_file *file, digest *sha256);

/* Reads the whole file, and fails if it changes meanwhile. `path` is for messages. */
status hash_cache_compute(const held_file *file, const char *path, digest *sha256, error *err);
