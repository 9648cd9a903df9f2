#include "jobs/private_mounts.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>

/* The switches with which distributions turn user namespaces off. */
static const struct {
    const char *path;
    const char *when_off;
    const char *advice;
} switches[] = {
    {"/proc/sys/user/max_user_namespaces", "0\n", "raise the sysctl user.max_user_namespaces"},
    {"/proc/sys/user/max_mnt_namespaces", "0\n", "raise the sysctl user.max_mnt_namespaces"},
    {"/proc/sys/kernel/unprivileged_userns_clone", "0\n",
     "set the sysctl kernel.unprivileged_userns_clone to 1"},
    {"/proc/sys/kernel/apparmor_restrict_unprivileged_userns", "1\n",
     "give bursar an AppArmor profile that allows userns"},
};

static const char *advice(void)
{
    for (size_t i = 0; i < COUNT_OF(switches); i++) {
        BUFFER(setting);
        error ignored;
        if (file_read(switches[i].path, KIB, &setting, &ignored) == STATUS_OK &&
            text_equal(buffer_text(&setting), switches[i].when_off))
            return switches[i].advice;
    }
    return "allow them: a container's seccomp profile, a unit's RestrictNamespaces= and a chroot "
           "each forbid them";
}

static status refused(const char *step, error *err)
{
    error_set_errno(err, "cannot %s", step);
    error_append(err, "\nit needs user and mount namespaces; ask the administrator to %s",
                 advice());
    return STATUS_FAILED;
}

static bool write_setting(const char *path, const char *text)
{
    AUTO(closep) int fd = open(path, O_WRONLY | O_CLOEXEC);
    return fd >= 0 && write(fd, text, strlen(text)) == (ssize_t)strlen(text);
}

static bool map_to_itself(const char *path, unsigned id)
{
    char line[32];
    snprintf(line, sizeof line, "%u %u 1", id, id);
    return write_setting(path, line);
}

static status enter_as_user(error *err)
{
    uid_t user = geteuid();
    gid_t group = getegid();
    if (unshare(CLONE_NEWUSER | CLONE_NEWNS) != 0)
        return refused("make a user namespace", err);
    if (!write_setting("/proc/self/setgroups", "deny") ||
        !map_to_itself("/proc/self/uid_map", user) || !map_to_itself("/proc/self/gid_map", group))
        return refused("set up a user namespace through /proc", err);
    return STATUS_OK;
}

status private_mounts_enter(bool *as_user, error *err)
{
    *as_user = unshare(CLONE_NEWNS) != 0;
    if (*as_user)
        TRY(enter_as_user(err));
    /* The host's mounts still come and go here, but none of ours may travel back. */
    if (mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) != 0)
        return refused("part its mounts from the host's", err);
    return STATUS_OK;
}

status private_file_create(const char *path, span contents, int *fd, error *err)
{
    AUTO(closep) int file = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0);
    if (file < 0 || fchmod(file, S_IRUSR | S_IWUSR) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot make a file in memory");
    TRY(fd_write_all(file, contents, "a file in memory", err));
    *fd = take_fd(&file);
    return STATUS_OK;
}
