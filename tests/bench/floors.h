/* What a fetch cannot be cheaper than. Both live in the working directory. */
#pragma once

/* Starts a bare echo server in a process of its own, which ends with this one. */
void echo_start(void);
int echo_connect(void);
void echo_round_trip(int fd);

/* Appends a row of an audit record's size, with WAL and synchronous=FULL. */
void bare_commit(void);
