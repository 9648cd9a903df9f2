/* The files in which a scan finds passwords, read whole, with an item in the batch for each. */
#pragma once

#include "base/encoding.h"
#include "crypto/symmetric.h"
#include "dialects/reading.h"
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
    buffer text;    /* as UTF-8 */
    buffer blanked; /* the same, with letters in place of any placeholders */
    syntax kind;
    dialect_set dialects;
    bool is_named; /* by --dialect */
    findings found;
    readings read;   /* one for each finding */
    size_t *item_of; /* each finding; NO_ITEM for one that is accepted or left */
} embedded_file;

typedef struct {
    rulebook *book;
    finder *finder;
    embedded_file *first;
    size_t left_alone; /* findings that cannot be imported, each with a note in the batch */
    size_t unread;     /* and those whose value is in doubt */
} embedded_files;

#define EMBEDDED_FILES(name) AUTO(embedded_files_free) embedded_files name = {0}
void embedded_files_free(embedded_files *files);

void embedded_file_free(embedded_file *file); /* but not the struct itself */

/* Finds and reads the passwords in a file that has its path, text and any named dialect. */
status embedded_file_read(embedded_file *file, finder *f, error *err);

/* Whether it holds settings, and so can become a template. */
bool embedded_file_has_settings(const embedded_file *file);

/* Whether a finding is in a comment, where no program reads it. */
bool finding_is_remark(const embedded_file *file, size_t index);

/* Scans the command's arguments, with its --exclude and --baseline. */
status embedded_files_gather(const invocation *in, embedded_files *files, batch *b, error *err);
