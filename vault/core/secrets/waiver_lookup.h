/* Which clauses are waived for what, 6.b. A row of TABLE_WAIVERS under "<scope><clause>/<request>"
 * stands for as long as the waiver is in force. */
#pragma once

#include "core/secrets/secrets.h"

row_key scope_of_secret(const secret *s);
row_key scope_of_account(const char *name);
#define SCOPE_OF_VAULT "vault:"

row_key waiver_key(const char *scope, const char *clause, int64_t request);

/* The approval that waives a clause such as "6.a(7)" in this scope, or 0. */
int64_t waiver_for(vault *v, const char *scope, const char *clause);

/* Those of the broken rules whose clauses are not waived. */
broken_rules rules_unwaived(vault *v, const char *scope, broken_rules broken);
