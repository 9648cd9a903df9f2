/* Who can reach the vault's files, and what the service may see. */
#include "setup/checkup.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define CHECK "permissions"

/* Reports the first fault of a file or folder, and says whether there was none. */
static bool is_private(checkup *c, const char *path)
{
    struct stat facts;
    int cause = stat(path, &facts) == 0 ? 0 : errno;
    if (cause == ENOENT)
        return true;
    if (cause)
        report(c, CHECK, SKIPPED, "cannot look at %s: %s\nrun this as root", path, strerror(cause));
    else if (c->service_uid != UNKNOWN_USER && facts.st_uid != c->service_uid)
        report(c, CHECK, PROBLEM, "%s does not belong to the service's user\nchown -R %u %s", path,
               c->service_uid, c->settings.state);
    else if (facts.st_mode & (S_IRWXG | S_IRWXO))
        report(c, CHECK, facts.st_mode & (S_IWGRP | S_IWOTH) ? PROBLEM : WARNING,
               "%s is open to other users\nchmod go= %s", path, path);
    else
        return true;
    return false;
}

static void check_files(checkup *c, const char *folder)
{
    char database[PATH_MAX];
    snprintf(database, sizeof database, "%s/vault.db", folder);
    if (access(folder, F_OK) != 0 && errno == ENOENT)
        report(c, CHECK, SKIPPED, "there is no folder %s\nstart the service, which makes it",
               folder);
    else if (is_private(c, folder) && is_private(c, database))
        report(c, CHECK, FINE, "%s is its owner's alone", folder);
}

static void check_programs(checkup *c)
{
    const char *const programs[] = {c->settings.incident_program, c->settings.event_program,
                                    c->settings.report_program};
    for (size_t i = 0; i < COUNT_OF(programs); i++) {
        struct stat facts;
        if (!programs[i])
            continue;
        if (stat(programs[i], &facts) != 0 || !(facts.st_mode & S_IXUSR) ||
            (facts.st_mode & (S_IWGRP | S_IWOTH)) ||
            (facts.st_uid != c->service_uid && (facts.st_uid != 0 || !(facts.st_mode & S_IXOTH))))
            report(c, CHECK, PROBLEM,
                   "the service cannot run %s, or will not\ninstall it as root's, with mode 755",
                   programs[i]);
    }
}

void check_permissions(checkup *c)
{
    if (c->settings.state)
        check_files(c, c->settings.state);
    check_programs(c);
    if (c->service_answers && !c->service_inspects_others)
        report(c, CHECK, WARNING,
               "the service cannot see which program or script another user's job runs\n"
               "give it CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH, as bursard.service does");
}
