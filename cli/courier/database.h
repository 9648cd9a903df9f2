/* A connection to PostgreSQL on which nothing waits without a time-out. */
#pragma once

#include "base/buffer.h"

#include <libpq-fe.h>
#include <signal.h>

/* Set by a signal. Every wait then ends. */
extern volatile sig_atomic_t stopping;

DEFINE_AUTO(PGconn, PQfinish)
DEFINE_AUTO(PGresult, PQclear)
/* NOLINTBEGIN(bugprone-macro-parentheses): these declare a variable */
#define DATABASE(name) AUTO(PQfinishp) PGconn *name = NULL
#define ROWS(name) AUTO(PQclearp) PGresult *name = NULL
/* NOLINTEND(bugprone-macro-parentheses) */

/* Connects to the first of the hosts that takes writes, by verified TLS unless `where` says
 * otherwise. `password` may be NULL. */
status database_connect(const char *where, const char *password, PGconn **db, error *err);

/* Whether it goes over a network without the server's name and certificate being verified. */
bool database_is_unverified(PGconn *db);

/* One statement with up to two parameters, of type text or bytea. `rows` may be NULL. */
status database_run(PGconn *db, const char *sql, const span *parameters, int count, PGresult **rows,
                    error *err);
status database_run_script(PGconn *db, const char *sql, error *err);
span database_cell(const PGresult *rows, int row, int column);

status database_listen(PGconn *db, const char *channel, error *err);

/* Waits for a notification, or that long. */
status database_await(PGconn *db, int64_t wait_ms, bool *notified, error *err);
