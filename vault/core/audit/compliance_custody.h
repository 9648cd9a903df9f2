#pragma once

#include "core/engine/vault.h"

/* Appends a finding of `compliance` for each person who could open a copy of the store alone. */
void compliance_check_custody(vault *v, buffer *findings);
