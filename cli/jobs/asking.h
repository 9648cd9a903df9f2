/* How the job commands ask the service: once, or under --wait until it can answer. */
#pragma once

#include "client/fetch.h"
#include "frame/command.h"

#define WAIT_OPTION                                                                                \
    {                                                                                              \
        "wait", "DURATION", "keep trying while the vault is locked or away: 30s, 10m, 2h", false   \
    }

typedef struct {
    buffer frame; /* owns the reply */
    record reply;
} answer;

#define ANSWER(name) AUTO(answer_free) answer name = {0}

void answer_free(answer *a);

/* `ends_at` is for connection_open_until(). */
typedef status timed_attempt(void *context, int64_t ends_at, error *err);

/* Calls `attempt`, and under --wait again for as long as it finds the service unavailable. */
status keep_trying(const invocation *in, timed_attempt *attempt, void *context, error *err);

/* fetch_values or fetch_verdicts */
typedef status question(connection *c, const fetch *wanted, record *reply, error *err);

/* Says the reply's notices, and leaves no connection open. Without a name it asks nothing. */
status ask_service(const invocation *in, question *ask, const fetch *wanted, answer *got,
                   error *err);
