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
    const char *const *names;
    size_t count;
    fetch_subject subject;
    int exec_fd;            /* the open file, under FOR_EXEC */
    char *const *exec_args; /* and its arguments after the first, up to a NULL; optional */
} fetch;

/* On success the reply's "values" are bytes, exactly one for each name and in their order. */
status fetch_values(connection *c, const fetch *wanted, record *reply, error *err);

/* On success the reply's "rows" are records, exactly one for each name and in their order. */
status fetch_verdicts(connection *c, const fetch *wanted, record *reply, error *err);

/* Appends the fields that say whose approval is meant, for another request that needs them. */
void fetch_put_subject(buffer *request, const fetch *wanted);

status fetch_check_names(const fetch *wanted, error *err);
