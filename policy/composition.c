#include "policy/composition.h"

#include "policy/spelling.h"

#include <sys/param.h>

enum { UPPER = 1, LOWER = 2, DIGIT = 4, SPECIAL = 8, UNLISTED = 16 };

const password_setting *setting_or_none(const password_setting *setting)
{
    static const password_setting none;
    return setting ? setting : &none;
}

static size_t within_card(const password_setting *setting, int64_t wanted)
{
    return setting->longest ? MIN(setting->longest, (size_t)wanted) : (size_t)wanted;
}

size_t required_length(const policy *p, const password_setting *setting)
{
    return within_card(setting, p->min_length);
}

size_t required_categories(const policy *p, const password_setting *setting)
{
    return within_card(setting, setting->digits_only ? MIN(p->categories, 1) : p->categories);
}

const char *pin_fallback_reason(const policy *p, const password_setting *setting)
{
    setting = setting_or_none(setting);
    bool shorter = required_length(p, setting) < (size_t)p->min_length;
    bool plainer = required_categories(p, setting) < (size_t)p->categories;
    if (shorter && plainer)
        return "the card allows neither the length of 6.a(3) nor the categories of 6.a(5), so its "
               "PIN is the longest that it takes, with no pattern";
    if (shorter)
        return "the card does not allow the length of 6.a(3), so its PIN is the longest that it "
               "takes";
    if (plainer)
        return "the card takes digits only and cannot meet 6.a(5), so its PIN is digits with no "
               "pattern";
    return NULL;
}

/* The circular lists its special characters: all the punctuation of ASCII, and no space. */
static unsigned category_of(uint32_t character)
{
    if (character >= 'A' && character <= 'Z')
        return UPPER;
    if (character >= 'a' && character <= 'z')
        return LOWER;
    if (character >= '0' && character <= '9')
        return DIGIT;
    return character > ' ' && character <= '~' ? SPECIAL : UNLISTED;
}

broken_rules composition_judge(const policy *p, const password_setting *setting, span password)
{
    size_t length = 0;
    unsigned used = 0;
    uint32_t character;
    for (span rest = password; character_take(&rest, &character);) {
        length += !character_is_accent(character);
        used |= category_of(character);
    }

    broken_rules broken = 0;
    if (length < required_length(p, setting))
        broken |= RULE_BIT(RULE_LENGTH);
    if ((size_t)__builtin_popcount(used & ~(unsigned)UNLISTED) < required_categories(p, setting))
        broken |= RULE_BIT(RULE_CATEGORIES);
    if (setting->longest && password.size > setting->longest)
        broken |= RULE_BIT(RULE_CARD_LENGTH);
    if (setting->digits_only && (used & ~(unsigned)DIGIT))
        broken |= RULE_BIT(RULE_CARD_DIGITS);
    return broken;
}
