/* Section 9: whether a password is easy to guess, and why. */
#pragma once

#include "policy/policy.h"

/* Adds to *broken. Time and memory do not grow with the password's length. */
status guessing_judge(const policy *p, const password_setting *setting, span password,
                      broken_rules *broken, error *err);
