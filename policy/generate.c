#include "policy/composition.h"

#include <sys/param.h>

enum { MOST_DRAWS = 1000 };

/* Bytes past the last whole multiple of the alphabet are dropped, since they would favour its
 * start. So the candidate can come out short, though with twice the bytes it hardly ever does. */
static status draw(const alphabet *from, size_t length, random_source random, buffer *candidate,
                   error *err)
{
    SECRET(bytes);
    TRY(random(&bytes, 2 * length, err));
    size_t fair = 256 - 256 % from->count;
    for (size_t i = 0; i < bytes.size && candidate->size < length; i++)
        if (bytes.data[i] < fair)
            buffer_add_byte(candidate, from->each[bytes.data[i] % from->count]);
    return buffer_check(candidate, err);
}

/* A leading dash would pass for an option, and a final dot for the end of a sentence. */
static bool has_good_ends(const alphabet *from, span candidate)
{
    size_t plain = 0;
    for (size_t i = 0; i < from->count; i++)
        plain += is_plain(from->each[i]);
    return 2 * plain < from->count ||
           (is_plain(byte_at(candidate, 0)) && is_plain(byte_at(candidate, candidate.size - 1)));
}

/* Whole candidates are refused, never repaired, so every acceptable password is equally likely. */
status password_generate(const policy *p, const password_setting *setting, random_source random,
                         buffer *password, error *err)
{
    setting = setting_or_none(setting);
    static const password_recipe digits = {.characters = "0-9"};
    alphabet from = recipe_alphabet(setting->digits_only ? &digits : &setting->recipe);
    size_t length = recipe_length(p, &setting->recipe);
    broken_rules unavoidable = recipe_judge(p, &setting->recipe);
    if (setting->longest)
        length = MIN(length, setting->longest);

    for (int i = 0; i < MOST_DRAWS; i++) {
        SECRET(candidate);
        TRY(draw(&from, length, random, &candidate, err));
        if (candidate.size < length || !has_good_ends(&from, buffer_span(&candidate)))
            continue;
        broken_rules broken;
        TRY(password_judge(p, setting, buffer_span(&candidate), &broken, err));
        if (!(broken & ~unavoidable)) {
            buffer_add(password, buffer_span(&candidate));
            return buffer_check(password, err);
        }
    }
    return fail(err, STATUS_FAILED,
                "none of %d random passwords met the policy\n"
                "check %sthe policy's settings and the site's list of words",
                MOST_DRAWS, recipe_is_stated(&setting->recipe) ? "--length, --characters, " : "");
}
