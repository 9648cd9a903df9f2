/* Length and categories, 6.a(3) and (5), with their fallback for a card that cannot meet them. */
#pragma once

#include "policy/policy.h"

/* The setting itself, or an empty one for NULL. */
const password_setting *setting_or_none(const password_setting *setting);

size_t required_length(const policy *p, const password_setting *setting);
size_t required_categories(const policy *p, const password_setting *setting);

broken_rules composition_judge(const policy *p, const password_setting *setting, span password);

static inline bool is_plain(uint8_t c)
{
    return (c >= '0' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

/* recipe.c */
typedef struct {
    uint8_t each['~' - ' '];
    size_t count;
} alphabet;

alphabet recipe_alphabet(const password_recipe *recipe);
size_t recipe_length(const policy *p, const password_recipe *recipe);
