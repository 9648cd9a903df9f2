/* What issuers mean for an account: the certificate of its login key is verified at enrolment and
 * at each login, and the outcome is kept in the account, where every later call finds it.
 *
 * The argument "certificates" lists what the card shows: its own, and any CAs' above them. */
#pragma once

#include "core/accounts/accounts.h"
#include "wire/terms.h"

#define CERTIFICATE_NOTICE (30 * DAY)

/* Before the card is given a PIN: refuses one that has no certificate that could enrol. */
status certificate_check_card(call *c, const account *a, error *err);

/* For an account that has just got its card. The caller saves it. */
status certificate_enrol(call *c, account *a, error *err);

/* For a login: takes up a renewed certificate, or an earlier account's first, and saves the account
 * with the outcome. account_check_active() then judges. */
status certificate_present(call *c, account *a, error *err);

/* After a change of the issuers or their CRLs: brings every card and account up to date. */
status certificates_review(call *c, error *err);

/* STATUS_LOGIN, with the cause and the way out, if the certificate keeps the account from acting.
 */
status certificate_check(const vault *v, const account *a, error *err);
bool certificate_crl_is_stale(const vault *v, const account *a); /* or was never loaded */
phrase certificate_crl_words(const account *a);                  /* for such a one */

/* Fails if refuse_stale_crl would shut out an active account at once. */
status certificates_check_crls(vault *v, error *err);

/* The account's roles, but a revoked card never signs again. */
unsigned certificate_roles(const account *a);

/* For a recovery: lets a custodian whom the certificate keeps out act for a few days more. */
void certificate_excuse(call *c, account *a);

void certificate_warn(call *c, const account *a);
void certificate_describe(const account *a, buffer *fields);

/* The subject of the account's certificate, for an officer to read, or NULL. */
const char *certificate_words(terms *t, const account *a);
const char *certificate_words_of(vault *v, terms *t, const char *account_name);
