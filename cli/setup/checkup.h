/* One run of `bursar doctor`: what it has learnt of the host, and how its checks report. */
#pragma once

#include "client/connection.h"
#include "config/config.h"
#include "frame/command.h"

#include <sys/types.h>

typedef enum { FINE, SKIPPED, WARNING, PROBLEM } result;

#define UNKNOWN_USER ((uid_t)-1)

typedef struct {
    const invocation *in;
    config settings; /* from the options, else the running service, else its file */
    bool service_answers;
    bool service_inspects_others;
    bool service_is_in_fips;
    uid_t service_uid; /* may be UNKNOWN_USER */
    size_t problems;
} checkup;

/* The text is worded like an error: the finding, and then the fix on further lines. */
void report(checkup *c, const char *check, result how, const char *format, ...) PRINTF_LIKE(4);

/* The first fills in the checkup for the others. */
void check_service(checkup *c);
void check_keys(checkup *c, connection *service);
void check_permissions(checkup *c);
void check_tpm(checkup *c);
void check_cards(checkup *c);
void check_clock(checkup *c);
void check_fips(checkup *c);

void check_service_afar(checkup *c); /* under --via */
