/* What a fetch cannot be cheaper than. Both live in the working directory. */
#pragma once

typedef enum {
    ECHO_BARE,
    ECHO_RECORDING, /* commits a row for each message before it answers, and shares the commits */
} echo_kind;

/* Starts an echo server in a process of its own, which ends with this one. */
void echo_start(echo_kind kind);
int echo_connect(echo_kind kind);
void echo_round_trip(int fd);

/* Appends a row of an audit record's size, with WAL and synchronous=FULL. */
void bare_commit(void);
