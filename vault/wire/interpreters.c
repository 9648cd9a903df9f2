#include "wire/interpreters.h"

#include "base/text.h"

#define KORN_SHELL(name, flags)                                                                    \
    {                                                                                              \
        name, GRAMMAR_KORN, flags, "o", "", "", KEEPS_SOME_DESCRIPTOR, 10, 1                       \
    }

/* Options are listed if harmless rather than if harmful, so that a new one fails closed. */
static const interpreter interpreters[] = {
    {"bash", GRAMMAR_BOURNE, "abefhklmprtuvxBCEHPT", "oO", "",
     "--login --noediting --noprofile --norc --posix --restricted --verbose ",
     KEEPS_FIRST_DESCRIPTOR, 255, -1},
    {"dash", GRAMMAR_BOURNE, "abeflmpuvxCEIV", "o", "", "", KEEPS_FIRST_DESCRIPTOR, 10, 1},
    KORN_SHELL("ksh", "abefhklmprtuvxBCGH"),
    KORN_SHELL("mksh", "abefhklmpruvxCUX"),
    KORN_SHELL("lksh", "abefhklmpruvxCUX"),
    KORN_SHELL("zsh", "adefhklmpruvxyCFG"),
    {"python", GRAMMAR_LETTERS, "bdqsuvBEIOPRS", "WX", "", ""},
    {"perl", GRAMMAR_LETTERS, "flstwTUWX", "I", "C", ""},
    {"java", GRAMMAR_JAVA, "", "", "", "", KEEPS_SOME_DESCRIPTOR, 3, 1},
};

/* Such as the 3.11 of python3.11, or the -5.9 of zsh-5.9. */
static bool is_version(span text)
{
    return text.size == 0 || is_one_of(byte_at(text, byte_at(text, 0) == '-'), "0123456789");
}

const interpreter *interpreter_at(const char *path)
{
    span name = span_of_text(basename(path));
    for (size_t i = 0; i < COUNT_OF(interpreters); i++)
        if (text_has_at(name, 0, interpreters[i].name) &&
            is_version(slice(name, strlen(interpreters[i].name), name.size)))
            return &interpreters[i];
    return NULL;
}

bool interpreter_is_shell(const interpreter *which)
{
    return which && (which->grammar == GRAMMAR_BOURNE || which->grammar == GRAMMAR_KORN);
}
