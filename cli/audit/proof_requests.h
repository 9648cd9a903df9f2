/* The requests that belong in a secret's proof. */
#pragma once

#include "audit/proof.h"
#include "login/login.h"

/* Fills p->requests, and writes what officers signed into the folder. */
status proof_gather_requests(login *l, proof *p, const char *folder, error *err);
