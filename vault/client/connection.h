/* One connection to the service, on which each request gets one reply. Never prints, exits,
 * raises SIGPIPE or waits without a time-out. */
#pragma once

#include "wire/frame.h"

#include <sys/un.h>

#define LONGEST_SOCKET_PATH (sizeof((struct sockaddr_un){0}.sun_path) - 1)

enum { CONNECTION_TIMEOUT_MS = 30000 };

typedef struct {
    int fd;
    int timeout_ms;  /* for each exchange */
    int64_t ends_at; /* monotonic; unless it is 0, no exchange lasts beyond it */
    bool timed_out;  /* the latest exchange did, and its reply may yet come */
    buffer reply;    /* holds the latest reply */
    /* If `fd` leads to a relay: its host, and the number that each request then bears. */
    const char *via;
    int64_t channel;
} connection;

#define CONNECTION(name) AUTO(connection_close) connection name = {.fd = -1}

/* NULL means BURSAR_SOCKET, then the default. Refuses a service that client/server.h gives no
 * reason to believe. */
status connection_open(connection *c, const char *socket_path, error *err);
status connection_open_until(connection *c, const char *socket_path, int64_t ends_at, error *err);
void connection_close(connection *c);

/* Finishes and sends a frame begun with frame_begin_request(). Returns the reply's status, with its
 * message in *err. *reply is set for a refusal too, and lasts until the next call. */
status connection_call(connection *c, buffer *request, record *reply, error *err);

/* The same, and answers the challenge with which the service makes sure that the process that it
 * inspected is the one that asks. */
status connection_call_proving(connection *c, buffer *request, record *reply, error *err);

/* The path that connection_open() would use. */
const char *connection_path(const char *socket_path);
