/* Keyed hashes of values. */
#pragma once

#include "base/text.h"
#include "core/engine/vault.h"

/* Equal for equal values and purposes, and fit for a row's key: it rests on the trail's key, so a
 * copy of the disk gives nothing to guess against. */
status value_fingerprint(vault *v, span value, const char *purpose, phrase *hex, error *err);

/* The same for many values, on any thread. */
typedef struct {
    buffer key;
    char vault_id[2 * VAULT_ID_SIZE + 1];
} fingerprinter;

#define FINGERPRINTER(name) AUTO(fingerprinter_free) fingerprinter name = {0}
status fingerprinter_new(vault *v, fingerprinter *made, error *err);
void fingerprinter_free(fingerprinter *by);
status fingerprinter_print(const fingerprinter *by, span value, const char *purpose, phrase *hex,
                           error *err);
