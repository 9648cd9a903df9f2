/* The rescue of a member that an update has locked (docs/internals/rescue.md).
 *
 * While open, a member keeps a kit: its root key under a random share, and a deposit that gives the
 * share to the authority alone, all encrypted to a key in its TPM. Once locked, it sends a plea:
 * the deposit, and its TPM's evidence of the new PCR values and of a key that works only under
 * them. When an officer has signed for those values, the answer has the share under that key. */
#pragma once

#include "core/engine/requests.h"
#include "core/hosts/pleas.h"

/* rescue_kit.c, on a member. All of these borrow from `contents` and `row`. */
typedef struct {
    buffer row, contents;
    span attesting_key;
    int64_t number;
    const char *host;
    charter authority;
    record way; /* to the database */
    tpm_reading sealed;
    unsigned quoted; /* those PCRs, and any that the slot checks by a signature */
    span deposit, wrapped;
} rescue_kit;

void rescue_kit_free(rescue_kit *kit);
status rescue_kit_number(vault *v, int64_t *number, error *err); /* 0 if there is no kit */

/* Makes it anew if the commit holds an unlock, or changes what it is made of. Calls no TPM. */
status rescue_kit_before_commit(vault *v, error *err);

/* These two are for a locked vault, so nothing vouches for what they give. */
status rescue_kit_open(vault *v, rescue_kit *kit, error *err);
status rescue_kit_unwrap(const rescue_kit *kit, span share, buffer *root_key, error *err);

/* rescue_member.c: answers fleet.open on a locked vault, if that can ask for help. */
status rescue_introduce(call *c, error *err);
void rescue_forget(void); /* the vault is open */

/* rescue_authority.c */
#define IS_PLEA "plea"        /* a flag of the parcel */
#define ANSWER_FIELD "answer" /* the parcel that travels beside an envelope */
status rescue_take_plea(call *c, const fleet_host *h, span parcel, error *err);
status rescue_note_receipt(call *c, fleet_host *h, record receipt, error *err);
status rescue_drop_plea(call *c, const char *host, error *err);

/* Appends nothing unless the host is locked. It is to travel beside the envelope of that number. */
status rescue_write_answer(vault *v, const fleet_host *h, int64_t envelope, buffer *parcel,
                           bool *is_grant, error *err);

/* rescue_request.c. A host that was denied, or whose PCRs keep changing, waits for a person. */
status rescue_await_request(call *c, plea *p, error *err);
status rescue_gather(call *c, error *err); /* files one, when it is time; cheap otherwise */
status rescue_end_if_unneeded(call *c, int64_t id, error *err);

/* Whether the text lets this host open this kit under these values. */
bool rescue_covers(const rescue_terms *t, const locked_term *host, span values);
