/* The TPM: its device, whether it answers, and the PCRs that a vault is sealed to. */
#include "base/text.h"
#include "setup/checkup.h"
#include "tpm/survey.h"

#include <grp.h>
#include <pwd.h>
#include <sys/stat.h>

#define DEVICE_PREFIX "device:"

enum { MOST_GROUPS = 256 };

static bool may_open(uid_t uid, const struct stat *device)
{
    gid_t groups[MOST_GROUPS];
    int count = MOST_GROUPS;
    const struct passwd *user = getpwuid(uid);
    if (uid == 0 || !user || getgrouplist(user->pw_name, user->pw_gid, groups, &count) < 0)
        return true; /* or there is no telling */
    mode_t needed = uid == device->st_uid ? S_IRUSR | S_IWUSR : S_IROTH | S_IWOTH;
    for (int i = 0; i < count && uid != device->st_uid; i++)
        if (groups[i] == device->st_gid)
            needed = S_IRGRP | S_IWGRP;
    return (device->st_mode & needed) == needed;
}

static bool device_can_be_asked(checkup *c, const char *path)
{
    struct stat device;
    if (stat(path, &device) != 0)
        report(c, "tpm", PROBLEM,
               "there is no %s\nturn on a TPM 2.0 in the firmware's or the hypervisor's settings,\n"
               "or set tcti = none in bursard.conf and use: bursar init --seal card",
               path);
    else if (!S_ISCHR(device.st_mode))
        report(c, "tpm", PROBLEM, "%s is not a device\ncorrect tcti in bursard.conf", path);
    else if (c->service_uid != UNKNOWN_USER && !may_open(c->service_uid, &device))
        report(c, "tpm", PROBLEM,
               "the service's user may not open %s\n"
               "sudo usermod -aG tss bursar; sudo udevadm trigger -s tpmrm; sudo systemctl restart "
               "bursard",
               path);
    else if (access(path, R_OK | W_OK) != 0)
        report(c, "tpm", SKIPPED, "you may not open %s\nrun this as root", path);
    else
        return true;
    return false;
}

static void report_survey(checkup *c, const tpm_survey *tpm)
{
    if (tpm->locked_out)
        report(c, "tpm", WARNING,
               "it is locked out after wrong passwords\n"
               "wait, or run: tpm2_dictionarylockout --clear-lockout");
    else
        report(c, "tpm", FINE, "it answers at %s%s", c->settings.tcti,
               tpm->owner_has_password ? ", and has an owner password, which init asks for" : "");

    if (!tpm->has_sha256_bank)
        report(c, "pcrs", PROBLEM,
               "the TPM's SHA-256 bank is off\nturn it on in the firmware's settings, and reboot");
    else if (!tpm->boot_is_measured)
        report(c, "pcrs", WARNING,
               "PCR 7 is empty, so any system that boots here could open a vault sealed to it\n"
               "boot by UEFI with Secure Boot, then run: bursar keyslot reseal");
    else
        report(c, "pcrs", FINE, "the SHA-256 bank is on, and the boot is measured into PCR 7");
}

void check_tpm(checkup *c)
{
    const char *tcti = c->settings.tcti;
    tpm_survey tpm;
    error err;
    if (!tcti || text_equal(tcti, "none")) {
        report(c, "tpm", SKIPPED, "%s",
               tcti ? "none is configured, so a custodian must unlock the vault after each start"
                    : "the configuration does not say which");
        return;
    }
    if (span_starts_with(span_of_text(tcti), span_of_text(DEVICE_PREFIX)) &&
        !device_can_be_asked(c, tcti + strlen(DEVICE_PREFIX)))
        return;
    if (tpm_take_survey(tcti, &tpm, &err) == STATUS_OK)
        report_survey(c, &tpm);
    else
        report(c, "tpm", PROBLEM, "%s\ncheck tcti in bursard.conf, and the kernel's log", err.text);
}
