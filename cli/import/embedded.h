/* The files in which a scan finds passwords, read whole, with an item in the batch for each. */
#pragma once

#include "base/encoding.h"
#include "crypto/symmetric.h"
#include "frame/command.h"
#include "import/batch.h"
#include "scan/finder.h"

#define NO_ITEM ((size_t)-1)

typedef struct embedded_file {
    struct embedded_file *next;
    char *path;
    uid_t owner;
    digest as_read;
    encoding saved_as;
    buffer text; /* as UTF-8 */
    syntax kind;
    findings found;
    size_t *item_of; /* each finding; NO_ITEM for one that is accepted */
} embedded_file;

typedef struct {
    rulebook *book;
    finder *finder;
    embedded_file *first;
    size_t left_alone; /* findings that cannot be imported, each with a note in the batch */
} embedded_files;

#define EMBEDDED_FILES(name) AUTO(embedded_files_free) embedded_files name = {0}
void embedded_files_free(embedded_files *files);

/* Scans the command's arguments, with its --exclude and --baseline. */
status embedded_files_gather(const invocation *in, embedded_files *files, batch *b, error *err);
