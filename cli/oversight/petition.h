/* The petition that a command sends along: from a file, or asked for at the terminal. */
#pragma once

#include "base/record.h"
#include "frame/command.h"

/* The row for a command's OPTIONS(), with words on what the petition is for. */
#define PETITION_OPTION(purpose)                                                                   \
    {                                                                                              \
        "petition", "FILE", purpose "; - asks for its parts"                                       \
    }

typedef struct {
    buffer fields; /* empty if there is none */
    bool typed;
} petition;

#define PETITION(name) AUTO(petition_free) petition name = {0}
void petition_free(petition *p);

/* Reads the file. For "-" it asks at the terminal; a NULL path leaves the petition empty. */
status petition_read(const char *path, petition *p, error *err);

/* Adds it to a request as "petition", if there is one. */
void petition_put(buffer *request, const petition *p);

/* Returns `result`. If that is a failure and the petition was typed, writes it to stderr in the
 * form of a file, so that nobody has to type it again. */
status petition_outcome(const petition *p, status result);
