/* Finds what no password may contain anywhere: its account's name, the site's words, and the
 * circular's examples. Case, accents, separators, disguised letters and direction do not matter. */
#pragma once

#include "policy/policy.h"

/* Adds to *broken. `plain` is a plain spelling (spelling.h). */
status listed_judge(const password_setting *setting, span plain, broken_rules *broken, error *err);
