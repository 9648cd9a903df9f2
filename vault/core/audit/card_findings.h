/* What the daily report, `compliance` and exported evidence say of cards from an issuer. */
#pragma once

#include "core/accounts/accounts.h"
#include "core/audit/findings.h"
#include "core/engine/requests.h"

/* As they stood at `moment`. */
status card_findings_of_account(const account *a, int64_t moment, findings *found, error *err);
status card_findings_of_request(vault *v, const request *r, int64_t moment, findings *found,
                                error *err);

/* Adds "chain" to a signature's evidence, if its key had a certificate when it signed. */
status card_put_chain(vault *v, record signer, buffer *evidence, error *err);
