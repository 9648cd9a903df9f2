/* Binds the store to a TPM counter, so that an older copy is noticed (docs/internals/store.md).
 * A commit names the counter's next value, and only then is the counter advanced, off the loop. */
#pragma once

#include "core/engine/call.h"

/* For `init` and for a move to another TPM: binds the vault to a new counter, or to the one at
 * `index` if that is not 0. STATUS_LOGIN means that the TPM's owner password is needed or wrong. */
status counter_bind(vault *v, uint32_t index, span owner_password, error *err);
status counter_unbind(vault *v, error *err); /* for a restore onto a host without a TPM */
bool counter_is_bound(vault *v);

/* A counter that release 1 made, or that was taken over, has no password: any program that can open
 * the TPM can advance it. Replacing it is as counter_bind(), and voids all copies bound to it. */
bool counter_is_open_to_all(vault *v);
status counter_replace(vault *v, uint32_t index, span owner_password, error *err);

/* For a restore: appends the counter's description, which is secret, if there is one, and binds the
 * vault to such a counter wherever it now stands. */
status counter_handle(vault *v, buffer *handle, error *err);
status counter_resume(vault *v, span handle, error *err);

/* The rest is for vault.c and the service. */
status counter_new(vault *v, error *err);
void counter_free(vault *v);
void counter_forget(vault *v);              /* at locking */
void counter_undo(vault *v);                /* a binding that was not committed */
status counter_check(vault *v, error *err); /* at unlock; STATUS_DENIED calls for a restore */
int64_t counter_demand(vault *v);           /* the value to wait for, or 0 */
void counter_before_commit(vault *v);
void counter_after_commit(vault *v); /* also retries an advance that failed */
bool counter_has_reached(const vault *v, int64_t value);
const char *counter_fault(const vault *v); /* why it lags, or NULL */
