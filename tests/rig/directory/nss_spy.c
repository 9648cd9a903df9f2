/* A source for nsswitch.conf that has no users. It makes the file "asked-on-main-thread" or
 * "asked-on-other-thread" in $RIG_DIRECTORY. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <nss.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

NSS_DECLARE_MODULE_FUNCTIONS(spy)

static enum nss_status note(int *failure)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/asked-on-%s-thread", getenv("RIG_DIRECTORY"),
             gettid() == getpid() ? "main" : "other");
    close(open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    *failure = ENOENT;
    return NSS_STATUS_NOTFOUND;
}

enum nss_status _nss_spy_getpwnam_r(const char *name, struct passwd *entry, char *strings,
                                    size_t size, int *failure)
{
    (void)name, (void)entry, (void)strings, (void)size;
    return note(failure);
}

enum nss_status _nss_spy_getpwuid_r(uid_t uid, struct passwd *entry, char *strings, size_t size,
                                    int *failure)
{
    (void)uid, (void)entry, (void)strings, (void)size;
    return note(failure);
}
