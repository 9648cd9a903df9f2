/* Splits one command into words, as its shell would. The command may stand in a string, or be a
 * list of strings such as ["zip", "-r", "a.zip"]. */
#pragma once

#include "scan/place.h"

enum { COMMAND_REACH = 2000, MOST_ARGUMENTS = 100 };

/* Where a command's arguments begin. */
typedef struct {
    span text;
    syntax kind;
    place place;
    bool is_list;
} command_site;

/* Start it as COMMAND_WORDS. Its spans keep their quotes, and point into `plain`. */
typedef struct {
    command_site site;
    span plain; /* the text as the shell gets it */
    size_t end; /* of the command, in the site's text */
    span word[MOST_ARGUMENTS];
    size_t count;
    span here_string; /* after <<< */
    span delimiter;   /* after << */
    bool is_wrapped;
    buffer copy;
    uint16_t source_end[COMMAND_REACH + 8]; /* of each byte of `plain`, if it is wrapped */
} command_words;

#define COMMAND_WORDS ((command_words){.copy.locked = true})

void command_split(command_words *c, const command_site *site);

/* The word without any quotes round it. */
span word_unquoted(span word);

/* The quote that is open at a byte of a word, or 0. */
uint8_t word_quote_at(span word, size_t at);

/* A stretch of the file that may be a password, and how to read it. */
typedef struct {
    span source;
    literal_form form;
    bool unsure;
} spot;

/* Finds word[from, to) in the site's text. */
spot command_spot(const command_words *c, span word, size_t from, size_t to);
