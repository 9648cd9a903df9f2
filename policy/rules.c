#include "base/text.h"
#include "policy/composition.h"
#include "policy/guessing.h"

/* What the card cannot take is no clause of the circular, so no waiver reaches it. */
const policy_rule policy_rules[RULE_COUNT + 1] = {
    [RULE_LENGTH] = {"length", "6.a(3)"},
    [RULE_HISTORY] = {"history", "6.a(4)"},
    [RULE_CATEGORIES] = {"categories", "6.a(5)"},
    [RULE_CARD_LENGTH] = {"card_length", "card"},
    [RULE_CARD_DIGITS] = {"card_digits", "card"},
    [RULE_ACCOUNT_NAME] = {"account_name", "9.c"},
    [RULE_SITE_WORD] = {"site_word", "9.c"},
    [RULE_WORD] = {"word", "9.c"},
    [RULE_COMMON] = {"common", "9.c"},
    [RULE_DATE] = {"date", "9.c"},
    [RULE_KEYBOARD] = {"keyboard", "9.c"},
    [RULE_SEQUENCE] = {"sequence", "9.c"},
    [RULE_REPETITION] = {"repetition", "9.c"},
    [RULE_AFFIXED_WORD] = {"affixed_word", "9.d"},
    [RULE_PUBLISHED_EXAMPLE] = {"published_example", "9.e"},
};

/* None of these may quote a password, nor give an example that could be the password. */
static const char *const explanations[RULE_COUNT] = {
    [RULE_LENGTH] = "has fewer than %zu characters",
    [RULE_HISTORY] = "is one of the last %zu that were used",
    [RULE_CATEGORIES] = "uses fewer than %zu of the four categories: A-Z, a-z, 0-9, punctuation",
    [RULE_CARD_LENGTH] = "is longer than the %zu bytes that this card takes",
    [RULE_CARD_DIGITS] = "has other characters than digits, and this card takes digits only",
    [RULE_ACCOUNT_NAME] = "contains the name of its account",
    [RULE_SITE_WORD] = "contains a word that this site has listed",
    [RULE_WORD] = "rests on a name or a word, plain or in disguise",
    [RULE_COMMON] = "rests on a commonly used combination",
    [RULE_DATE] = "rests on a date or a year",
    [RULE_KEYBOARD] = "rests on a run of neighbouring keys on the keyboard",
    [RULE_SEQUENCE] = "rests on a sequence of letters or digits",
    [RULE_REPETITION] = "rests on repetition",
    [RULE_AFFIXED_WORD] = "is a name or a word with numbers or special characters stuck on",
    [RULE_PUBLISHED_EXAMPLE] = "contains an example that the circular has made public",
};

static bool clause_covers(const char *outer, const char *inner)
{
    size_t size = strlen(outer);
    return strncmp(outer, inner, size) == 0 && strchr(".(", inner[size]); /* or at its end */
}

broken_rules policy_clause_rules(const char *clause)
{
    broken_rules rules = 0;
    for (rule_number rule = 0; clause && rule < RULE_COUNT; rule++)
        if (clause_covers(clause, policy_rules[rule].clause))
            rules |= RULE_BIT(rule);
    return rules & ~(RULE_BIT(RULE_CARD_LENGTH) | RULE_BIT(RULE_CARD_DIGITS));
}

void policy_rule_explain(const policy *p, const password_setting *setting, rule_number rule,
                         buffer *text)
{
    setting = setting_or_none(setting);
    const size_t figures[RULE_COUNT] = {
        [RULE_LENGTH] = required_length(p, setting),
        [RULE_HISTORY] = (size_t)p->history,
        [RULE_CATEGORIES] = required_categories(p, setting),
        [RULE_CARD_LENGTH] = setting->longest,
    };
    buffer_printf(text, explanations[rule], figures[rule]);
}

status password_judge(const policy *p, const password_setting *setting, span password,
                      broken_rules *broken, error *err)
{
    setting = setting_or_none(setting);
    *broken = composition_judge(p, setting, password);
    return p->min_guess_bits ? guessing_judge(p, setting, password, broken, err) : STATUS_OK;
}

status password_verdict(const policy *p, const password_setting *setting, broken_rules broken,
                        const char *what, error *err)
{
    if (!broken)
        return STATUS_OK;

    BUFFER(lines);
    for (rule_number rule = 0; rule < RULE_COUNT; rule++) {
        if (!(broken & RULE_BIT(rule)))
            continue;
        buffer_printf(&lines, "\n%s: it ", policy_rules[rule].clause);
        policy_rule_explain(p, setting, rule, &lines);
    }
    return fail(err, STATUS_POLICY, "%s is against policy (FDIC Circular 1360.10)%s\nchoose %s",
                what, buffer_text(&lines),
                setting_or_none(setting)->digits_only
                    ? "digits at random"
                    : "another: random characters, or several unrelated words");
}
