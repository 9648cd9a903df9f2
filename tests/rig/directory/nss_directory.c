/* A source for nsswitch.conf that behaves as a directory server's does. Its users are the lines of
 * $RIG_DIRECTORY/passwd. Beside that, a file "down" makes it fail and a file "hangs" makes it wait.
 */
#include <errno.h>
#include <limits.h>
#include <nss.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

NSS_DECLARE_MODULE_FUNCTIONS(directory)

static const char *path_of(const char *name, char *path)
{
    snprintf(path, PATH_MAX, "%s/%s", getenv("RIG_DIRECTORY"), name);
    return path;
}

static enum nss_status find(const char *name, uid_t uid, struct passwd *entry, char *strings,
                            size_t size, int *failure)
{
    char path[PATH_MAX];
    struct passwd *found = NULL;
    while (access(path_of("hangs", path), F_OK) == 0)
        usleep(50000);
    *failure = ENOENT;
    FILE *users =
        access(path_of("down", path), F_OK) == 0 ? NULL : fopen(path_of("passwd", path), "re");
    if (!users)
        return NSS_STATUS_UNAVAIL;
    while (fgetpwent_r(users, entry, strings, size, &found) == 0)
        if (name ? strcmp(name, entry->pw_name) == 0 : uid == entry->pw_uid)
            break;
    fclose(users);
    return found ? NSS_STATUS_SUCCESS : NSS_STATUS_NOTFOUND;
}

enum nss_status _nss_directory_getpwnam_r(const char *name, struct passwd *entry, char *strings,
                                          size_t size, int *failure)
{
    return find(name, 0, entry, strings, size, failure);
}

enum nss_status _nss_directory_getpwuid_r(uid_t uid, struct passwd *entry, char *strings,
                                          size_t size, int *failure)
{
    return find(NULL, uid, entry, strings, size, failure);
}
