/* What the parts of `compliance` share. */
#pragma once

#include "core/engine/call.h"
#include "core/oversight/clauses.h"

typedef struct {
    const char *clause;
    const char *state; /* "violated", "waived", "outside", or "note", which changes nothing */
    waiver_scope scope;
    const char *name; /* of the secret or the account */
    const char *what;
    int64_t approval;
} finding;

void put_finding(buffer *findings, const finding *f);

/* The parts about passwords: those of secrets, and those for the fleet's database. */
handler part_secrets, part_database, part_members;
