/* The service's command line and configuration file. The command line wins. */
#pragma once

#include "base/error.h"

#include <stdbool.h>

/* Every text is owned here; one that was not given and has no default is NULL. */
typedef struct {
    char *state;
    char *socket;
    char *tcti;
    char *tpm2_signature;
    char *incident_program;
    char *event_program;
    char *report_program;
    char *report_format;
    char *journal;
    bool answered; /* --help or --version has been printed, and that is all */
} config;

status config_read(char **arguments, config *c, error *err);
void config_free(config *c);
