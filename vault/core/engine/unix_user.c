#include "core/engine/unix_user.h"

#include "base/text.h"

#include <pwd.h>
#include <stdio.h>

enum { ENTRY_SIZE = 4096 };

status unix_user_find(const char *name, uid_t *uid, error *err)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char strings[ENTRY_SIZE];
    int64_t number;
    if (!name || !name[0])
        return fail(err, STATUS_USAGE, "the Unix user is missing");
    if (text_to_number(name, (uid_t)-2, &number)) {
        *uid = (uid_t)number;
        return STATUS_OK;
    }
    getpwnam_r(name, &entry, strings, sizeof strings, &found);
    if (!found)
        return fail(err, STATUS_USAGE, "there is no Unix user %.200s on this host", name);
    *uid = found->pw_uid;
    return STATUS_OK;
}

user_name unix_user_name(uid_t uid)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char strings[ENTRY_SIZE];
    user_name name;
    getpwuid_r(uid, &entry, strings, sizeof strings, &found);
    if (found)
        TEXT_COPY(name.text, found->pw_name);
    else
        snprintf(name.text, sizeof name.text, "%u", uid);
    return name;
}
