#include "policy/composition.h"

#include <inttypes.h>
#include <sys/param.h>

enum { USUAL_LENGTH = 24, LONGEST = 255 };

/* Unreserved in URLs, and plain in shells, connection strings and SQL strings. */
#define USUAL_CHARACTERS "A-Za-z0-9_.-"

bool recipe_is_stated(const password_recipe *recipe)
{
    return recipe->length || recipe->characters[0];
}

static const char *characters_of(const password_recipe *recipe)
{
    return recipe->characters[0] ? recipe->characters : USUAL_CHARACTERS;
}

size_t recipe_length(const policy *p, const password_recipe *recipe)
{
    return (size_t)(recipe->length ? recipe->length : MAX((int64_t)USUAL_LENGTH, p->min_length));
}

static bool is_range(span text)
{
    static const char kinds[][2] = {{'A', 'Z'}, {'a', 'z'}, {'0', '9'}};
    uint8_t first = byte_at(text, 0);
    uint8_t last = byte_at(text, 2);
    for (size_t i = 0; byte_at(text, 1) == '-' && i < COUNT_OF(kinds); i++)
        if (kinds[i][0] <= first && first < last && last <= kinds[i][1])
            return true;
    return false;
}

/* A dash between two letters or digits can only have been meant as a range. */
static bool read_alphabet(const char *characters, alphabet *taken)
{
    bool is_taken[UINT8_MAX + 1] = {0};
    *taken = (alphabet){0};
    for (span rest = span_of_text(characters), part; rest.size > 0;) {
        bool is_joined =
            byte_at(rest, 1) == '-' && is_plain(byte_at(rest, 0)) && is_plain(byte_at(rest, 2));
        if ((is_joined && !is_range(rest)) || rest.data[0] <= ' ' || rest.data[0] > '~')
            return false;
        span_take(&rest, is_joined ? 3 : 1, &part);
        for (unsigned each = part.data[0]; each <= part.data[part.size - 1]; each++)
            is_taken[each] = true;
    }
    for (unsigned each = '!'; each <= '~'; each++)
        if (is_taken[each])
            taken->each[taken->count++] = (uint8_t)each;
    return taken->count > 1;
}

alphabet recipe_alphabet(const password_recipe *recipe)
{
    alphabet taken;
    read_alphabet(characters_of(recipe), &taken);
    return taken;
}

status recipe_change(password_recipe *recipe, const char *length, const char *characters,
                     error *err)
{
    int64_t number = 0;
    if (length && length[0] && (!text_to_number(length, LONGEST, &number) || number == 0))
        return fail(err, STATUS_USAGE, "--length is a number from 1 to %d", LONGEST);
    if (characters && characters[0] &&
        (strlen(characters) >= sizeof recipe->characters ||
         !read_alphabet(characters, &(alphabet){0})))
        return fail(err, STATUS_USAGE,
                    "--characters lists two or more letters, digits and punctuation of ASCII, "
                    "without blanks\nranges such as A-Z, a-f and 0-9 may be among them");
    if (length)
        recipe->length = number;
    if (characters)
        TEXT_COPY(recipe->characters, characters);
    return STATUS_OK;
}

phrase recipe_words(const password_recipe *recipe)
{
    if (!recipe->length)
        return phrase_of("the usual number of %s", characters_of(recipe));
    return phrase_of("%" PRId64 " of %s", recipe->length, characters_of(recipe));
}

static bool has_bits(size_t length, size_t choices, int64_t bits)
{
    double passwords = 1;
    for (size_t i = 0; i < length && bits > 0; i++)
        for (passwords *= (double)choices; passwords >= 2 && bits > 0; bits--)
            passwords /= 2;
    return bits <= 0;
}

broken_rules recipe_judge(const policy *p, const password_recipe *recipe)
{
    if (!recipe_is_stated(recipe))
        return 0;
    alphabet taken = recipe_alphabet(recipe);
    size_t length = recipe_length(p, recipe);
    broken_rules broken =
        composition_judge(p, setting_or_none(NULL), (span){taken.each, taken.count}) &
        RULE_BIT(RULE_CATEGORIES);
    if (length < (size_t)p->categories)
        broken |= RULE_BIT(RULE_CATEGORIES);
    if (length < (size_t)p->min_length)
        broken |= RULE_BIT(RULE_LENGTH);
    if (!has_bits(length, taken.count, p->min_guess_bits))
        broken |= RULE_BIT(RULE_COMMON);
    return broken;
}
