/* Suspensions of members' TPM slots: see keys/suspension.h. */
#pragma once

#include "core/fleet/member.h"
#include "core/hosts/hosts.h"

/* Takes from a receipt whether the host's slot is suspended. The caller saves the host. */
status suspension_note(vault *v, fleet_host *h, record receipt, error *err);
int64_t suspensions_count(vault *v);

/* On a member: begins the suspension that the proof allows, or without one ends any. */
status member_suspend(call *c, const member *m, record proof, error *err);
