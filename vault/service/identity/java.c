#include "service/identity/java.h"

#include "base/text.h"
#include "service/identity/process.h"

#include <fnmatch.h>

/* These take the next word, or a value after =. With -jar, java ignores a class path. */
static const char *const valued[] = {
    "-cp",           "-classpath",    "--class-path",    "-p",
    "--module-path", "--add-modules", "--limit-modules", "--enable-native-access",
    "--add-opens",   "--add-exports", "--add-reads",     NULL};

static const char *const harmless[] = {"-D?*",
                                       "-X?*",
                                       "-server",
                                       "-client",
                                       "-d64",
                                       "-[ed]a",
                                       "-[ed]a:*",
                                       "-[ed]sa",
                                       "-enable*assertions*",
                                       "-disable*assertions*",
                                       "-verbose*",
                                       "-showversion",
                                       "--show-version",
                                       "-noverify",
                                       "--enable-preview",
                                       "--disable-@files",
                                       "--illegal-*access=*",
                                       "--finalization=*",
                                       "--sun-misc-unsafe-memory-access=*",
                                       NULL};

/* Those among the harmless patterns that load code, or read more options from a file. */
static const char *const harmful[] = {"-Xbootclasspath*", "-Xrun*", "-XX:Flags=*",
                                      "-XX:VMOptionsFile=*", NULL};

static const char *const variables[] = {
    "JDK_JAVA_OPTIONS=", "JAVA_TOOL_OPTIONS=", "_JAVA_OPTIONS="};

static bool is_among(const char *const *patterns, const char *word)
{
    while (*patterns && fnmatch(*patterns, word, 0) != 0)
        patterns++;
    return *patterns != NULL;
}

/* Takes its value off *rest. A message leaves out the value, which may hold a password. */
static status check_option(const char *word, span *rest, error *err)
{
    bool is_valued = is_among(valued, word);
    const char *value = is_valued ? process_next_string(rest) : word;
    if (!value)
        return fail(err, STATUS_DENIED, "java's option %s has no value", word);
    if (value[0] == '@')
        return fail(err, STATUS_DENIED,
                    "java has an @argfile, which could name other code; put the options on its "
                    "command line or in JDK_JAVA_OPTIONS");
    if (word[0] != '-')
        return fail(err, STATUS_DENIED, "java was not started with -jar");
    phrase name = phrase_of("%.*s", (int)strcspn(word, "="), word);
    if (is_among(valued, name.text) || (is_among(harmless, word) && !is_among(harmful, word)))
        return STATUS_OK;
    if (!text_has_at(span_of_text(word), 0, "-XX:"))
        name.text[strcspn(name.text, ":")] = '\0';
    return fail(err, STATUS_DENIED,
                "java's option %s may bring in other code than the jar; leave it out, or approve "
                "by user or unit",
                name.text);
}

status java_jar_of(span arguments, const char **jar, error *err)
{
    const char *word;
    while ((word = process_next_string(&arguments)) && !text_equal(word, "-jar"))
        TRY(check_option(word, &arguments, err));
    /* Options may also stand between -jar and the jar. */
    while ((word = process_next_string(&arguments)) && is_one_of((uint8_t)word[0], "-@"))
        TRY(check_option(word, &arguments, err));
    if (!word || !word[0])
        return fail(err, STATUS_DENIED, "java was not started with -jar");
    *jar = word;
    return STATUS_OK;
}

/* Words end at white space, except within quotes of either kind. */
static void split_options(const char *text, buffer *words)
{
    char quote = 0;
    for (; *text; text++) {
        if (quote ? *text == quote : is_one_of((uint8_t)*text, "'\""))
            quote = (char)(quote ? 0 : *text);
        else
            buffer_add_byte(
                words, !quote && is_one_of((uint8_t)*text, " \t\n\v\f\r") ? 0 : (uint8_t)*text);
    }
    buffer_add_byte(words, 0);
}

static status check_variable(const char *options, error *err)
{
    SECRET(words);
    split_options(options, &words);
    TRY(buffer_check(&words, err));
    span rest = buffer_span(&words);
    for (const char *word; (word = process_next_string(&rest));)
        if (is_one_of((uint8_t)word[0], "-@")) /* any other word is a value, or stops java */
            TRY(check_option(word, &rest, err));
    return STATUS_OK;
}

status java_check_environment(span environment, error *err)
{
    for (const char *variable; (variable = process_next_string(&environment));)
        for (size_t i = 0; i < COUNT_OF(variables); i++) {
            size_t length = strlen(variables[i]);
            if (strncmp(variable, variables[i], length) != 0 ||
                check_variable(variable + length, err) == STATUS_OK)
                continue;
            error_prefix(err, "in %.*s", (int)length - 1, variable);
            return STATUS_DENIED;
        }
    return STATUS_OK;
}
