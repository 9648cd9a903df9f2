#include "service/identity/interpreter.h"

#include "base/text.h"
#include "service/identity/java.h"
#include "service/identity/process.h"

#include <ctype.h>

/* What ksh and zsh may turn on or off by name. Others, such as stdin, change what is run. */
static const char settings[] =
    "aliases allexport braceexpand bsdecho clobber errexit errreturn extendedglob glob globalrcs "
    "globstar ksharrays login markdirs match monitor notify nullglob pipefail posix privileged rcs "
    "restricted sh shwordsplit trackall unset verbose warncreateglobal xtrace ";

static bool is_listed(const char *list, const char *word)
{
    size_t length = strlen(word);
    for (; *list; list = strchr(list, ' ') + 1)
        if (length == strcspn(list, " ") && strncmp(list, word, length) == 0)
            return true;
    return false;
}

/* NO_RCS, no-rcs and norcs are one setting. */
static bool is_setting(const char *word)
{
    char plain[32] = "";
    for (size_t length = 0; word && *word && length < sizeof plain - 1; word++)
        if (!strchr("-_", *word))
            plain[length++] = (char)tolower((unsigned char)*word);
    return is_listed(settings, plain) ||
           (strncmp(plain, "no", 2) == 0 && is_listed(settings, plain + 2));
}

static bool is_long_flag(const interpreter *which, const char *word)
{
    return which->grammar == GRAMMAR_KORN ? is_setting(word) : is_listed(which->long_flags, word);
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
        if (valued && which->grammar == GRAMMAR_KORN)
            return is_setting(letter[1] ? letter + 1 : process_next_string(rest)) ? RUNS_SCRIPT
                                                                                  : RUNS_OTHER;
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
    if (which->grammar == GRAMMAR_JAVA)
        return java_jar_of(arguments, script, &(error){0}) == STATUS_OK ? RUNS_SCRIPT : RUNS_OTHER;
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
