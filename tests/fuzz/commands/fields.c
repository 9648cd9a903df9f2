/* Fields, recipes and passwords, as an owner writes them. */
#include "policy/composition.h"
#include "target.h"
#include "wire/field_set.h"

/* Lines of KEY=TEXT. What is taken can be shown and read back, and a difference leads to its set.
 */
void fuzz_fields(span input)
{
    BUFFER(changes);
    field_set set = {0};
    field_set first = {0};
    for (size_t count = 0; input.size > 0; count++) {
        BUFFER(key);
        BUFFER(text);
        span line = take_until(&input, '\n');
        take_text(&line, '=', &key);
        if (field_set_put(&set, buffer_text(&key), take_text(&line, '\n', &text), &problem) !=
            STATUS_OK)
            continue;
        const char *kept = record_text_or(field_set_view(&set), buffer_text(&key), "");
        REQUIRE(text_equal(kept, buffer_text(&text)) && is_safe_to_show(span_of_text(kept)));
        REQUIRE_OK(reference_check(phrase_of("db:%s", buffer_text(&key)).text, &problem));
        first = count < 3 ? set : first;
    }
    keyed_text each;
    field_set_difference(&first, &set, &changes);
    for (record rest = record_of(&changes); keyed_text_next(&rest, &each);)
        REQUIRE_OK(field_set_put(&first, each.key, each.text, &problem));
    REQUIRE(field_set_equal(&first, &set));
}

/* A length, and on the next line characters. Each of those is in the alphabet. */
void fuzz_recipes(span input)
{
    BUFFER(length);
    BUFFER(characters);
    password_recipe recipe = {0};
    take_text(&input, '\n', &length);
    take_text(&input, '\n', &characters);
    if (recipe_change(&recipe, buffer_text(&length), buffer_text(&characters), &problem) !=
        STATUS_OK)
        return;
    alphabet taken = recipe_alphabet(&recipe);
    REQUIRE(taken.count > 1 && is_safe_to_show((span){taken.each, taken.count}));
    for (const char *each = recipe.characters; *each; each++)
        REQUIRE(*each == '-' || memchr(taken.each, *each, taken.count));
}

/* The lines are an account's name, the site's words, and a password. The verdict follows the rules
 * that are broken, and a short password breaks that of length. */
void fuzz_passwords(span input)
{
    BUFFER(account);
    BUFFER(words);
    broken_rules broken;
    const policy *p = policy_profile(take_choice(&input, 2) ? "fdic" : "nist");
    password_setting setting = {.account = take_text(&input, '\n', &account)};
    setting.site_words = take_text(&input, '\n', &words);
    REQUIRE_OK(password_judge(p, &setting, input, &broken, &problem));
    REQUIRE((int64_t)input.size >= p->min_length || (broken & RULE_BIT(RULE_LENGTH)));
    REQUIRE((password_verdict(p, &setting, broken, "it", &problem) == STATUS_OK) == (broken == 0));
}
