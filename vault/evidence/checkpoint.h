/* The text that the vault signs after each part of an exported trail (docs/internals/trail.md). */
#pragma once

#include "crypto/symmetric.h"

/* A checkpoint's line starts so, and no record's does. */
#define CHECKPOINT_LINE_START "{\"checkpoint\":"

typedef struct {
    char vault[65];
    int64_t time;
    int64_t part;  /* from 1 */
    int64_t after; /* the record before the file's first */
    digest after_link;
    int64_t through; /* the file's last record so far */
    digest link;
    int64_t failing; /* records so far that failed the vault's own check */
    digest lines;    /* of the previous checkpoint's line and the records since */
    bool is_final;
} checkpoint;

void checkpoint_write(const checkpoint *point, buffer *text);

/* False for text that the vault signed for another purpose. */
bool checkpoint_read(span text, checkpoint *point);
