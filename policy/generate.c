#include "policy/composition.h"

#include <ctype.h>
#include <sys/param.h>

enum { GENERATED_LENGTH = 24, MOST_DRAWS = 1000 };

/* Unreserved in URLs, and plain in shells and SQL strings. */
static const char mixed[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.";
static const char digits[] = "0123456789";

/* Bytes past the last whole multiple of the alphabet are dropped, since they would favour its
 * start. So the candidate can come out short, though with twice the bytes it hardly ever does. */
static status draw(span alphabet, size_t length, random_source random, buffer *candidate,
                   error *err)
{
    SECRET(bytes);
    TRY(random(&bytes, 2 * length, err));
    size_t fair = 256 - 256 % alphabet.size;
    for (size_t i = 0; i < bytes.size && candidate->size < length; i++)
        if (bytes.data[i] < fair)
            buffer_add_byte(candidate, alphabet.data[bytes.data[i] % alphabet.size]);
    return buffer_check(candidate, err);
}

/* Whole candidates are refused, never repaired, so every acceptable password is equally likely. */
status password_generate(const policy *p, const password_setting *setting, random_source random,
                         buffer *password, error *err)
{
    setting = setting_or_none(setting);
    span alphabet = span_of_text(setting->digits_only ? digits : mixed);
    size_t length = MAX((size_t)GENERATED_LENGTH, (size_t)p->min_length);
    if (setting->longest)
        length = MIN(length, setting->longest);

    for (int i = 0; i < MOST_DRAWS; i++) {
        SECRET(candidate);
        TRY(draw(alphabet, length, random, &candidate, err));
        /* A leading dash would pass for an option, and a final dot for the end of a sentence. */
        if (candidate.size < length || !isalnum(candidate.data[0]) ||
            !isalnum(candidate.data[length - 1]))
            continue;
        broken_rules broken;
        TRY(password_judge(p, setting, buffer_span(&candidate), &broken, err));
        if (!broken) {
            buffer_add(password, buffer_span(&candidate));
            return buffer_check(password, err);
        }
    }
    return fail(err, STATUS_FAILED,
                "none of %d random passwords met the policy\n"
                "check the policy's settings and the site's list of words",
                MOST_DRAWS);
}
