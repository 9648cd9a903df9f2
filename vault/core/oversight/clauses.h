/* The clauses of FDIC Circular 1360.10: what each asks, what Bursar does about it, and for whom it
 * can be waived. */
#pragma once

#include "core/engine/vault.h"

typedef enum { FOR_SECRET = 1, FOR_ACCOUNT = 2, FOR_VAULT = 4 } waiver_scope;
const char *waiver_scope_name(waiver_scope scope);

typedef struct {
    const char *number; /* "6.a(3)" */
    const char *title;
    const char *mechanism; /* NULL for section 9, which `compliance` does not cover */
    unsigned waivable;     /* the scopes in which a waiver has an effect */
    bool outside;          /* of what software can enforce */
} clause;

extern const clause clauses[]; /* in the circular's order; ends with a NULL number */

const clause *clause_numbered(const char *number); /* or NULL */

typedef uint32_t clause_set;
clause_set clause_bit(const clause *which);
clause_set clauses_of_rules(broken_rules rules);
void clauses_add_text(buffer *text, clause_set set); /* "6.a(3), 9.c" */

/* Reads numbers between commas or spaces, and refuses those that cannot be waived in the scope. */
status clauses_parse(const char *text, waiver_scope scope, clause_set *set, error *err);

/* Whether a setting allows what the clause forbids. If so, appends which. */
bool settings_depart_from(const vault_settings *settings, const clause *which, buffer *words);
