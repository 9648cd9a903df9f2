/* Tells where a program's command holds its passwords. */
#pragma once

#include "scan/command.h"
#include "scan/programs.h"

/* One thread's working memory. Start it as ARGUMENT_READER, and set the rest before each use. */
typedef struct {
    command_words command;
    command_words feeder; /* the echo or printf that is piped into it */
    void (*found)(void *context, const spot *where);
    void *context;
    /* Zero these for each text. */
    size_t outermost_end; /* of the last command that began within no other */
    size_t nested;        /* how many have begun within it */
} argument_reader;

#define ARGUMENT_READER ((argument_reader){COMMAND_WORDS, COMMAND_WORDS})
void argument_reader_free(argument_reader *r);

/* If `name` begins a whole name of this program, returns where that ends. Else 0. */
size_t program_name_end(const program *p, span text, span name);

/* Reports each spot. The site's place is at the start of a name that ends at `name_end`. */
void arguments_search(argument_reader *r, const program *p, command_site site, size_t name_end);
