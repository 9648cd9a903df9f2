/* One conversation with a TPM. Closing it flushes all that was loaded through it, since a TPM
 * without a resource manager has room for three objects and keeps them when their owner exits. */
#pragma once

#include "base/buffer.h"

#include <tss2/tss2_esys.h>

enum { LINK_HELD_MOST = 8 };

typedef struct {
    TSS2_TCTI_CONTEXT *tcti;
    ESYS_CONTEXT *esys;
    ESYS_TR held[LINK_HELD_MOST];
    size_t held_count;
    bool owner_has_password;
    bool worth_repeating; /* the last failure may pass by itself */
    bool was_spoiled;     /* it was only that some PCR was extended meanwhile */
} tpm_link;

status link_open(tpm_link *link, const char *tcti, error *err); /* succeeds once the TPM answers */
void link_close(tpm_link *link);

/* Flushes what a killed process left loaded. */
status link_clear_leftovers(tpm_link *link, error *err);

void link_hold(tpm_link *link, ESYS_TR loaded);
void link_flush(tpm_link *link, ESYS_TR held); /* early; ignores what is not held */

/* Turns a response code into a status, and into words that start "cannot <doing>". */
status link_check(tpm_link *link, TSS2_RC code, const char *doing, error *err);

/* The code without the number of the handle, session or parameter that it blames. */
TSS2_RC code_cause(TSS2_RC code);

/* A persistent key or an NV index. *found is ESYS_TR_NONE if nothing is there. */
status link_find(tpm_link *link, TPM2_HANDLE handle, ESYS_TR *found, error *err);

/* Starts a session whose key only the holder of `salt_key` can derive. `encrypts` names the
 * directions in which it hides the first parameter. */
status link_start_session(tpm_link *link, ESYS_TR salt_key, TPM2_SE type, TPMA_SESSION encrypts,
                          ESYS_TR *session, error *err);

/* STATUS_LOGIN if the owner has a password and none is given. */
status link_act_as_owner(tpm_link *link, span password, error *err);
status link_check_as_owner(tpm_link *link, TSS2_RC code, const char *doing, error *err);

/* A number as a policy compares it with the TPM's clock or a counter. */
TPM2B_OPERAND link_operand(int64_t number);

/* tpm2-tss frees its copies of a command's parameters without wiping them. */
void link_wipe_copies(tpm_link *link, span secret);

#define NO_SESSIONS ESYS_TR_NONE, ESYS_TR_NONE, ESYS_TR_NONE
#define WITH_SESSION(session) (session), ESYS_TR_NONE, ESYS_TR_NONE

static inline void esys_freep(void *pointer)
{
    Esys_Free(*(void **)pointer);
}
