/* A member: a host without accounts, which keeps what it has verified in the ordinary tables. */
#pragma once

#include "core/engine/requests.h"
#include "core/fleet/courier.h"
#include "core/hosts/membership.h"

/* trust.c. A proof is an approved request: its statement and its signatures. */

/* STATUS_DENIED unless it is of this kind, is signed by an officer whom this host trusts, and has
 * not been ended here. Reads its terms into *t, which must be empty. */
status proof_verify(vault *v, const member *m, record proof, const request_kind *kind, terms *t,
                    error *err);
void proof_peek(record proof, terms *t); /* reads what it can, and verifies nothing */
status proof_end(vault *v, span statement, error *err); /* for good */
status proof_has_ended(vault *v, span statement, bool *has, error *err);
status proof_end_by_hash(vault *v, span hash, error *err);
/* Ends it too, for its renewal has served here. The authority still holds it, and may send it. */
status proof_replace(vault *v, span statement, error *err);
bool proof_is_replaced(vault *v, span statement);
status trust_officer(call *c, const char *key_fingerprint, const char *why, error *err);

/* member_apply.c. An item is kept as it came, and its effects are worked out from that and from
 * whom the host trusts, so they can be worked out again. */
status member_keep(call *c, member *m, item_kind kind, const char *name, record item, error *err);
status member_settle_all(call *c, member *m, item_kind from, error *err);
status member_settle_suspension(call *c, member *m, error *err); /* once its groups are settled */
status member_wipe(vault *v, error *err);

/* member_secrets.c */
status member_put_secret(call *c, const char *name, record item, error *err);

/* member_jobs.c: after STATUS_DENIED the approval serves no job. */
status member_grant(call *c, const member *m, int64_t id, record proof, error *err);
status member_withdraw(vault *v, int64_t id, error *err);
bool member_user_is_unsettled(vault *v, int64_t id, record proof);

/* member_receive.c and member_send.c */
status member_take(call *c, courier *carrier, span parcel, error *err);
status member_send(call *c, courier *carrier, error *err);
