/* How `fleet init` and `fleet join` learn the way to the database, and try it through the courier.
 */
#pragma once

#include "base/record.h"
#include "frame/command.h"

#define COURIER_PROGRAM "libexec/bursar/bursar-courier"

#define DATABASE_OPTIONS                                                                           \
    {"database", "CONNINFO", "libpq's connection string, without a password"},                     \
    {                                                                                              \
        "password", NULL, "ask for the role's password, or read it from standard input"            \
    }

/* Appends the fields "database" and "password". */
status database_settings_read(const invocation *in, buffer *settings, error *err);

/* Connects with those fields. The flag "create" makes the tables, and "charter" is written to them.
 * *answer then holds a record with "charter", "role" and "unverified". Under --via, the
 * host connects. */
status database_probe(const invocation *in, const buffer *question, buffer *answer, error *err);

void database_warn_if_unverified(record answer);
