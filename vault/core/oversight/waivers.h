/* Waivers, 6.b: a signed petition that relaxes named clauses for one secret, one account or the
 * vault's settings, until a date. waiver_lookup.h answers what is waived now. */
#pragma once

#include "core/engine/requests.h"
#include "core/oversight/clauses.h"
#include "core/secrets/secrets.h"

/* Makes a value current, given what secret_judge() says of it. One that breaks rules which are not
 * waived is refused with STATUS_POLICY, unless there is a petition (wire/petition.h). Then it is
 * sealed but held back, and a waiver of just the broken clauses is filed, to end as the argument
 * "expires" says. *waiver is that request, or 0. A value that has been exposed is never taken. */
status secret_seal(call *c, secret *s, span value, broken_rules broken, record petition,
                   int64_t *waiver, error *err);

/* The same for the standby account's password, which holds nothing back: no job gets it. */
status standby_seal(call *c, secret *s, span value, broken_rules broken, record petition,
                    int64_t *waiver, error *err);

/* The parts of that: STATUS_POLICY for these rules, and the request to waive them. */
status secret_refuse(vault *v, const secret *s, broken_rules broken, error *err);
status waiver_ask(call *c, const secret *s, broken_rules rules, record petition, int64_t *waiver,
                  error *err);

/* STATUS_POLICY if its recipe's passwords break a rule that is not waived. */
status secret_check_recipe(vault *v, const secret *s, error *err);

/* Holds the secret back if its current value breaks a rule that is not waived, and else lifts that
 * hold. For whoever calls secret_replace() with a value that may break one. */
status waivers_settle(vault *v, const secret *s, error *err);

/* Ends the waivers and petitions for a weak password that the secret's new value does not need. For
 * whoever calls secret_replace(), with what the value before it broke. */
status waivers_retire(call *c, const secret *s, broken_rules broken_before, error *err);

waiver_scope waiver_scope_of(const waiver_terms *t);

/* Refuses the officer whose own account the request would excuse. Other kinds of request pass. */
status waiver_check_signer(const request *r, const char *officer, error *err);
