/* A job's two questions to the service: "give me these" and "would I get these?". */
#pragma once

#include "client/connection.h"

/* Whose approval is meant. The service lets only the installed bursar speak for another. */
typedef enum {
    FOR_SELF,    /* this program */
    FOR_INVOKER, /* what started this program */
    FOR_EXEC,    /* the file that this program will execute next */
} fetch_subject;

typedef struct {
    const char *const *names; /* each NAME, or NAME:KEY for a field */
    size_t count;
    fetch_subject subject;
    int exec_fd;            /* the open file, under FOR_EXEC */
    char *const *exec_args; /* and its arguments after the first, up to a NULL; optional */
    bool fields_optional;   /* an absent field is then empty, which no field is, and no failure */
    const char *application, *reason; /* optional; they are recorded, and grant nothing */
    int64_t ends_at;                  /* optional; for whoever opens the connection */
} fetch;

/* On success the reply's "values" are bytes, exactly one for each name and in their order. */
status fetch_values(connection *c, const fetch *wanted, record *reply, error *err);

/* On success the reply's "rows" are records, exactly one for each name and in their order. */
status fetch_verdicts(connection *c, const fetch *wanted, record *reply, error *err);

/* Whether a rotation is changing the password that the one name would give. It does not wait, as
 * fetch_values() does for that rotation's end, and releases nothing. With two accounts the answer
 * is always no. STATUS_DENIED if the caller would be refused for any other reason. */
status fetch_is_rotating(connection *c, const fetch *wanted, bool *is, error *err);

/* Appends the fields that say whose approval is meant, for another request that needs them. */
void fetch_put_subject(buffer *request, const fetch *wanted);

status fetch_check_names(const fetch *wanted, error *err);
