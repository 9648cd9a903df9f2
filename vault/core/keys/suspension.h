/* A suspension of the TPM slot: a second, loose seal that lets one start open the vault whatever
 * the PCRs are. A seal cannot be taken out of a copy, so the loose one only ever holds a root key
 * that is made when the suspension begins, and replaced when it ends. */
#pragma once

#include "core/engine/requests.h"
#include "core/keys/tpm_slot.h"

#define SUSPENSION_USUAL DAY
#define SUSPENSION_LONGEST (7 * DAY)
#define SUSPENSION_RAN_OUT "its time ran out"

/* Reads the argument "for". */
status suspension_read_span(call *c, int64_t *until, error *err);

/* These two never call the TPM: suspension_settle() does the rest. Beginning replaces an earlier
 * suspension. Ending drops the loose seal at once, if it is that request's; 0 stands for any. */
status suspension_begin(call *c, int64_t request_id, int64_t until, error *err);
status suspension_end(call *c, int64_t request_id, const char *why, error *err);

/* Whether the next start would go by one. Both pointers may be NULL. */
bool suspension_stands(vault *v, int64_t *request_id, int64_t *until);

/* Appends "suspension" and "suspended_until" while one stands. The words are empty if all is as
 * usual. */
phrase suspension_describe(vault *v, buffer *fields);

/* For an operation marked ALONE: takes the next step of a beginning or an ending, if one is due. */
bool suspension_is_unsettled(vault *v);
status suspension_settle(call *c, error *err);

/* For such an operation that has just closed `r`, which has its former state. If that ended a
 * suspension and the TPM answers, the root key is replaced in the same commit. */
status suspension_follow_up(call *c, const request *r, error *err);

/* The rest is for tpm_slot.c. */

/* Gives a slot that is about to be saved the present one's suspension, under the present root key,
 * if both are on one TPM. */
status suspension_carry(vault *v, tpm_slot *next, buffer *loose, error *err);

/* After the strict seal was refused for the reason in *err, which goes to *refusal. */
status suspension_unseal(vault *v, const tpm_slot *slot, buffer *root_key, error *refusal,
                         error *err);

/* After the TPM has unlocked the vault; `refusal` is NULL if the strict seal did. Ends the
 * suspension, and with STATUS_DENIED has the vault locked again if it no longer stood. */
status suspension_at_start(call *c, const error *refusal, error *err);
