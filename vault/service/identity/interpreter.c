#include "service/identity/interpreter.h"

#include "base/text.h"
#include "service/identity/process.h"

/* Options are listed if harmless rather than if harmful, so that a new one fails closed. */
static const interpreter interpreters[] = {
    {"bash", "abefhklmprtuvxBCEHPT", "oO", "",
     "--login --noediting --noprofile --norc --posix --restricted --verbose ", 255, -1},
    {"dash", "abeflmpuvxCEIV", "o", "", "", 10, 1},
    {"python", "bdqsuvBEIOPRS", "WX", "", ""},
    {"perl", "flstwTUWX", "I", "C", ""},
};

const interpreter *interpreter_at(const char *path)
{
    const char *name = basename(path);
    for (size_t i = 0; i < COUNT_OF(interpreters); i++) {
        span rest = span_of_text(name);
        span stem = span_of_text(interpreters[i].name);
        if (span_starts_with(rest, stem) && span_take(&rest, stem.size, &stem) &&
            (rest.size == 0 || strchr("0123456789", rest.data[0])))
            return &interpreters[i];
    }
    return NULL;
}

bool interpreter_is_shell(const interpreter *which)
{
    return which && which->fd_step != 0;
}

static bool is_long_flag(const interpreter *which, const char *word)
{
    const char *listed = strstr(which->long_flags, word);
    return listed && !strchr(word, ' ') && listed[strlen(word)] == ' ';
}

/* Reads a word such as -euo, and takes its values off *rest. RUNS_SCRIPT means: read on. */
static interpreter_task read_letters(const interpreter *which, const char *word, span *rest)
{
    bool shell = interpreter_is_shell(which);
    for (const char *letter = word + 1; *letter; letter++) {
        if (shell && *letter == 'c')
            return RUNS_COMMAND;
        if (strchr(which->flags, *letter))
            continue;
        bool valued = strchr(which->valued, *letter);
        if (valued && (shell || !letter[1])) {
            process_next_string(rest);
            continue;
        }
        /* Perl looks for more options after white space in a value. */
        if (valued || strchr(which->attached, *letter))
            return strpbrk(letter, " \t\n\v\f\r") ? RUNS_OTHER : RUNS_SCRIPT;
        return RUNS_OTHER;
    }
    return RUNS_SCRIPT;
}

interpreter_task interpreter_task_of(const interpreter *which, span arguments, const char **script)
{
    bool shell = interpreter_is_shell(which);
    const char *word;
    while ((word = process_next_string(&arguments))) {
        if (text_equal(word, "--") || (shell && text_equal(word, "-"))) {
            word = process_next_string(&arguments);
            break;
        }
        if ((word[0] != '-' && !(shell && word[0] == '+')) || text_equal(word, "-"))
            break;
        if (word[1] == '-' && is_long_flag(which, word))
            continue;
        interpreter_task task = read_letters(which, word, &arguments);
        if (task != RUNS_SCRIPT)
            return task;
    }
    if (!word || !word[0] || text_equal(word, "-"))
        return RUNS_OTHER;
    *script = word;
    return RUNS_SCRIPT;
}
