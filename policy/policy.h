/* The password rules of FDIC Circular 1360.10, as pure functions. Time is an argument. */
#pragma once

#include "base/text.h"

/* A policy is numbers alone. Where a rule can be turned off, 0 does so. */
typedef struct {
    int64_t min_length;     /* 6.a(3), in characters */
    int64_t history;        /* 6.a(4) */
    int64_t categories;     /* 6.a(5) */
    int64_t max_age_days;   /* 6.a(7) */
    int64_t min_age_days;   /* 6.a(7) */
    int64_t idle_days;      /* 6.a(8) */
    int64_t warn_days;      /* 6.a(12) */
    int64_t max_failures;   /* 6.a(13) */
    int64_t one_time_hours; /* 6.a(1): how long a one-time password lasts */
    int64_t min_guess_bits; /* section 9 */
} policy;

/* "fdic" or "nist"; NULL for any other name. */
const policy *policy_profile(const char *name);

/* The numbers of a policy by name, for settings. The table ends with a NULL name. */
typedef struct {
    const char *name;
    const char *clause;
    const char *meaning;
    size_t offset;
    int64_t least, most;
    bool higher_is_stricter;
    bool zero_is_off;
} policy_number;
extern const policy_number policy_numbers[];
int64_t *policy_number_in(policy *p, const policy_number *which);
bool policy_number_is_weaker(const policy_number *which, int64_t from, int64_t to);

/* What a target takes, and so how passwords are generated for it. Zeros stand for the usual. */
typedef struct {
    int64_t length;
    char characters[128]; /* such as A-Za-z0-9#_ */
} password_recipe;

/* What else a password is judged by. All of it is optional. */
typedef struct {
    const char *account;    /* the account's or the secret's name */
    const char *site_words; /* between line ends, tabs, commas or semicolons */
    size_t longest;         /* of what the card can hold; 0 for no limit */
    bool digits_only;       /* the card takes nothing else */
    password_recipe recipe; /* only for password_generate() */
} password_setting;

/* The rules that a password breaks, as a mask with bit N for policy_rules[N]. */
typedef uint32_t broken_rules;

typedef struct {
    const char *id;     /* stable, for JSON */
    const char *clause; /* "6.a(3)", "9.c" */
} policy_rule;
extern const policy_rule policy_rules[]; /* ends with a NULL id */

/* Indexes of policy_rules. */
typedef enum {
    RULE_LENGTH,
    RULE_HISTORY, /* password_judge() never sets it: whoever holds the earlier hashes does */
    RULE_CATEGORIES,
    RULE_CARD_LENGTH,
    RULE_CARD_DIGITS,
    RULE_ACCOUNT_NAME,
    RULE_SITE_WORD,
    RULE_WORD,
    RULE_COMMON,
    RULE_DATE,
    RULE_KEYBOARD,
    RULE_SEQUENCE,
    RULE_REPETITION,
    RULE_AFFIXED_WORD,
    RULE_PUBLISHED_EXAMPLE,
    RULE_COUNT,
} rule_number;

#define RULE_BIT(number) ((broken_rules)1 << (number))

/* The rules of a clause and of all under it: "6.a(5)", "9.c", "9". 0 if there are none. */
broken_rules policy_clause_rules(const char *clause);

/* Appends why a rule refuses, as words that follow "it": "has fewer than 8 characters". */
void policy_rule_explain(const policy *p, const password_setting *setting, rule_number rule,
                         buffer *text);

/* `setting` may be NULL, here and below. Fails only for want of memory, and keeps no copy. */
status password_judge(const policy *p, const password_setting *setting, span password,
                      broken_rules *broken, error *err);

/* STATUS_OK if none is broken; else STATUS_POLICY, with a line for each rule and its clause.
 * `what` is "the password" or "the new PIN". */
status password_verdict(const policy *p, const password_setting *setting, broken_rules broken,
                        const char *what, error *err);

/* Why this card gets the fallback of 6.a(3) and (5), or NULL if it can meet both. Static text. */
const char *pin_fallback_reason(const policy *p, const password_setting *setting);

/* Takes both as a user writes them. NULL leaves one alone, and "" gives back the usual. */
status recipe_change(password_recipe *recipe, const char *length, const char *characters,
                     error *err);
bool recipe_is_stated(const password_recipe *recipe);
phrase recipe_words(const password_recipe *recipe); /* "12 of A-Z0-9" */

/* The rules that all its passwords break. If they are so few that they could be tried in turn, that
 * is RULE_COMMON. */
broken_rules recipe_judge(const policy *p, const password_recipe *recipe);

/* Appends a random password that breaks no rule but those of its recipe. The usual one needs no
 * quoting in shells, URLs, connection strings and SQL strings. */
typedef status (*random_source)(buffer *to, size_t size, error *err);
status password_generate(const policy *p, const password_setting *setting, random_source random,
                         buffer *password, error *err);

typedef enum { AGE_FRESH, AGE_WARNED, AGE_EXPIRED } password_age;

password_age password_age_at(const policy *p, int64_t changed, int64_t now); /* 6.a(7), (12) */
int64_t password_expiry(const policy *p, int64_t changed);                   /* 0 for never */
int64_t pin_changeable_from(const policy *p, int64_t changed);               /* 6.a(7) */
int64_t account_lapses_at(const policy *p, int64_t last_active);   /* 6.a(8); 0 for never */
bool account_is_locked_out(const policy *p, int64_t failures);     /* 6.a(13) */
int64_t one_time_password_expiry(const policy *p, int64_t issued); /* 6.a(1) */
