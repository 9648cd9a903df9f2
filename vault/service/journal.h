/* Structured copies of the trail for journald, and so for a SIEM (docs/reference/trail.md).
 *
 * They are read back from the store on another thread. So only what is committed is copied, a
 * fetch pays nothing, and a journal that was away gets what it missed. */
#pragma once

#include "core/engine/vault.h"

/* Starts copying what is new, unless that is under way. Call it between commits. */
void journal_follow(vault *v);
