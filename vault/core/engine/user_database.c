#include "core/engine/user_database.h"

#include "base/shortage.h"
#include "base/text.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <gnu/lib-names.h>
#include <netdb.h>
#include <nss.h>
#include <pwd.h>
#include <stdio.h>

enum { ENTRY_SIZE = 65536 };

typedef enum nss_status source_function(uid_t, struct passwd *, char *, size_t, int *);

user_answer user_answer_without_name(user_answer_kind kind, uid_t uid)
{
    user_answer answer = {.kind = kind, .uid = uid};
    snprintf(answer.name.text, sizeof answer.name.text, "%u", uid);
    return answer;
}

/* The C library passes over a source that it lacks the means to open, and may then deny the user.
 */
static bool is_short_of_means(void)
{
    AUTO(closep) int fd = open(_PATH_NSSWITCH_CONF, O_RDONLY | O_CLOEXEC);
    return fd < 0 && shortage_is(errno);
}

static user_answer answer_of(int failure, const struct passwd *found, uid_t uid)
{
    if (!found)
        return user_answer_without_name(
            failure || is_short_of_means() ? ANSWER_CANNOT_TELL : ANSWER_NO_SUCH_USER, uid);
    user_answer answer = {.kind = ANSWER_FOUND, .uid = found->pw_uid};
    TEXT_COPY(answer.name.text, found->pw_name);
    return answer;
}

user_answer user_database_by_name(const char *name)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char strings[ENTRY_SIZE];
    int failure = getpwnam_r(name, &entry, strings, sizeof strings, &found);
    return answer_of(failure, found, (uid_t)-1);
}

/* Asks one source alone. It loads nothing: the C library has loaded every source that it asked. */
static user_answer_kind ask_source(const char *source, uid_t uid)
{
    struct passwd entry;
    char strings[ENTRY_SIZE];
    source_function *function;
    /* The source "files" is a part of the C library. */
    void *module =
        dlopen(text_equal(source, "files") ? LIBC_SO : phrase_of("libnss_%s.so.2", source).text,
               RTLD_LAZY | RTLD_NOLOAD);
    void *symbol = module ? dlsym(module, phrase_of("_nss_%s_getpwuid_r", source).text) : NULL;
    memcpy((void *)&function, (const void *)&symbol, sizeof function);
    enum nss_status said =
        symbol ? function(uid, &entry, strings, sizeof strings, &errno) : NSS_STATUS_NOTFOUND;
    if (module)
        dlclose(module);
    return said == NSS_STATUS_SUCCESS    ? ANSWER_FOUND
           : said == NSS_STATUS_NOTFOUND ? ANSWER_NO_SUCH_USER
                                         : ANSWER_CANNOT_TELL;
}

static void find_source(user_answer *answer, const user_answer *before)
{
    static const char blanks[] = ": \t\n";
    char line[1024];
    FILE *file = fopen(_PATH_NSSWITCH_CONF, "re");
    while (file && fgets(line, sizeof line, file)) {
        char *rest;
        const char *word = strtok_r(line, blanks, &rest);
        if (!text_equal(word, "passwd"))
            continue;
        while (!answer->source[0] && (word = strtok_r(NULL, blanks, &rest)))
            if (ask_source(word, answer->uid) == ANSWER_FOUND)
                TEXT_COPY(answer->source, word);
    }
    if (file)
        fclose(file);
    /* A look that failed must not lose the source that alone may say that the user is gone. */
    if (!answer->source[0] && text_equal(before->name.text, answer->name.text))
        TEXT_COPY(answer->source, before->source);
}

bool user_database_has_left_files(const user_answer *before)
{
    return text_equal(before->source, "files") &&
           ask_source("files", before->uid) == ANSWER_NO_SUCH_USER;
}

/* The C library reports only what the last source said. With "files sss systemd", a directory that
 * is down thus reads as "no such user". So the source that had the user says whether it is gone. */
user_answer user_database_by_uid(uid_t uid, const user_answer *before)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char strings[ENTRY_SIZE];
    int failure = getpwuid_r(uid, &entry, strings, sizeof strings, &found);
    user_answer answer = answer_of(failure, found, uid);
    /* Asking a directory twice would double its load. */
    if (before && found && before->source[0] && !text_equal(before->source, "files") &&
        text_equal(before->name.text, answer.name.text))
        TEXT_COPY(answer.source, before->source);
    else if (before && found)
        find_source(&answer, before);
    else if (before && before->source[0])
        answer.kind = ask_source(before->source, uid) == ANSWER_NO_SUCH_USER ? ANSWER_NO_SUCH_USER
                                                                             : ANSWER_CANNOT_TELL;
    return answer;
}
