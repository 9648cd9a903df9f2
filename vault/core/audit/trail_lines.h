/* Records for people: as fields, and as JSON Lines with checkpoints (docs/internals/trail.md).
 */
#pragma once

#include "core/audit/trail_scan.h"
#include "core/engine/user_database.h"

/* Names that the scan's thread has looked up, which costs far more than a record. Start it empty.
 */
typedef struct {
    struct {
        int64_t uid;
        user_name name;
    } known[509];
} named_users;

void trail_describe(const trail_entry *entry, bool is_intact, named_users *named, buffer *fields);

/* A file in the making, one part at a time. Start it empty. */
typedef struct {
    buffer part;    /* the latest checkpoint's line, and the records since */
    size_t carried; /* the size of that line */
    int64_t parts;
    int64_t records, failing;
    trail_link start; /* the row before the first */
    trail_link last;
    named_users named;
} trail_lines;

/* For a scan's `visit`. Ends the stretch when the part is full. */
status trail_lines_add(trail_lines *file, trail_scan *scan, const trail_entry *entry, error *err);

/* Signs the part, and appends to `lines` what the file gains. */
status trail_lines_checkpoint(trail_lines *file, vault *v, bool is_final, buffer *lines,
                              error *err);
void trail_lines_free(trail_lines *file);
