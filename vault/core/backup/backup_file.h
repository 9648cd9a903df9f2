/* A backup file: a header of fixed size, then a SQLite database, and then any archives of the trail
 * (docs/internals/store.md). The checksums find damage. Forgery is found later, when the root key
 * checks the rows. */
#pragma once

#include "core/engine/vault.h"

enum { BACKUP_HEADER_SIZE = 124 };

typedef struct {
    int64_t made; /* for people who sort files: nothing vouches for it, so nothing uses it */
    char vault_id[2 * VAULT_ID_SIZE + 1];
    int64_t size; /* of all that follows the header */
    digest sha256;
    bool has_archives;
} backup_header;

status backup_header_write(const backup_header *header, buffer *bytes, error *err);

/* Takes the header off the front of *file. */
status backup_header_take(span *file, backup_header *header, error *err);
