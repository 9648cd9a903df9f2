/* Length and categories, 6.a(3) and (5), with their fallback for a card that cannot meet them. */
#pragma once

#include "policy/policy.h"

/* The setting itself, or an empty one for NULL. */
const password_setting *setting_or_none(const password_setting *setting);

size_t required_length(const policy *p, const password_setting *setting);
size_t required_categories(const policy *p, const password_setting *setting);

broken_rules composition_judge(const policy *p, const password_setting *setting, span password);
