/* Applies a staged import: seals its values, and files its requests and petitions. */
#pragma once

#include "import/batch.h"
#include "login/login.h"
#include "oversight/petition.h"

/* An empty petition gives way to one that states what is true of every import. */
status batch_seal(const invocation *in, login *l, const batch *b, const petition *given,
                  error *err);
