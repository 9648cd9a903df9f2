/* The clock, by which approvals end and passwords age. */
#include "base/clock.h"
#include "setup/checkup.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/timex.h>

#define TURN_ON_NTP "install chrony or systemd-timesyncd, and run: sudo timedatectl set-ntp true"

/* When the vault was last written, or 0 if that cannot be seen. */
static int64_t last_written(const char *folder)
{
    static const char *const files[] = {"vault.db", "vault.db-wal"};
    int64_t latest = 0;
    for (size_t i = 0; folder && i < COUNT_OF(files); i++) {
        char path[PATH_MAX];
        struct stat facts;
        snprintf(path, sizeof path, "%s/%s", folder, files[i]);
        if (stat(path, &facts) == 0 && facts.st_mtime > latest)
            latest = facts.st_mtime;
    }
    return latest;
}

void check_clock(checkup *c)
{
    struct timex kernel = {0};
    int64_t written = last_written(c->settings.state);
    int64_t now = clock_now();
    if (now + MINUTE < written)
        report(c, "clock", PROBLEM, "it says %s, but the vault was written at %s\n" TURN_ON_NTP,
               time_text(now).text, time_text(written).text);
    else if (adjtimex(&kernel) < 0)
        report(c, "clock", SKIPPED,
               "it says %s; the kernel does not say whether that is kept right",
               time_text(now).text);
    else if (kernel.status & STA_UNSYNC)
        report(c, "clock", WARNING, "it says %s, and nothing keeps it right\n" TURN_ON_NTP,
               time_text(now).text);
    else
        report(c, "clock", FINE, "it says %s, and is synchronised", time_text(now).text);
}
