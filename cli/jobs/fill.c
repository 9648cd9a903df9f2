#include "jobs/fill.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/record.h"
#include "client/connection.h"
#include "client/server.h"
#include "jobs/private_mounts.h"

#include <fcntl.h>
#include <glob.h>
#include <linux/capability.h>
#include <sys/mount.h>
#include <sys/syscall.h>

/* A file system must be mounted somewhere before one of its files can be. This folder is on every
 * host and holds no template, and it is covered only for that moment. */
#define STAGE "/proc"
#define STAGED_FILE STAGE "/filled"

static status stage(span contents, const struct stat *like, error *err)
{
    AUTO(closep) int fd = -1;
    mode_t mode = like->st_mode & ACCESSPERMS;
    TRY(private_file_create(STAGED_FILE, contents, &fd, err));
    /* A user namespace has no number for another owner or group. The file then stays the job's,
     * and so its owner must be allowed what anyone was. */
    if (fchown(fd, like->st_uid, like->st_gid) != 0)
        mode |= (mode << 3 | mode << 6) & S_IRWXU;
    if (fchmod(fd, mode | S_IRUSR) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot set the mode of a file in memory");
    return STATUS_OK;
}

static status cover(const char *path, span contents, error *err)
{
    const unsigned long flags = MS_NOSUID | MS_NODEV;
    struct stat template;
    if (stat(path, &template) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot find it");
    if (mount("bursar", STAGE, "ramfs", flags, "mode=0700") != 0)
        return fail_errno(err, STATUS_FAILED, "cannot mount a ramfs");
    status result = stage(contents, &template, err);
    if (result == STATUS_OK &&
        (mount(NULL, STAGE, NULL, MS_REMOUNT | MS_RDONLY | flags, NULL) != 0 ||
         mount(STAGED_FILE, path, NULL, MS_BIND, NULL) != 0))
        result = fail_errno(err, STATUS_FAILED, "cannot mount a file over it");
    if (umount2(STAGE, MNT_DETACH) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot uncover " STAGE);
    return result;
}

status fill_file(const char *path, span contents, error *err)
{
    status result = cover(path, contents, err);
    if (result != STATUS_OK)
        error_prefix(err, "--fill: %s", path);
    return result;
}

/* ssh stops at an included file that is neither root's nor its user's, and a user namespace hides
 * that a file is root's. So the job gets its own copies of those that would have passed. */
static void find_ssh_includes(buffer *paths)
{
    glob_t found = {0};
    struct stat about;
    glob("/etc/ssh/ssh_config.d/*.conf", 0, NULL, &found);
    glob("/etc/crypto-policies/back-ends/openssh.config", GLOB_APPEND, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        if (stat(path, &about) == 0 && S_ISREG(about.st_mode) && about.st_uid == 0 &&
            !(about.st_mode & (S_IWGRP | S_IWOTH)) && access(path, R_OK) == 0)
            put_text(paths, "", path);
    }
    globfree(&found);
}

static status copy_in_place(record paths, error *err)
{
    for (field path; record_next(&paths, &path);) {
        BUFFER(contents);
        TRY(file_read(path.text, LIMIT_INPUT_FILE, &contents, err));
        TRY(fill_file(path.text, buffer_span(&contents), err));
    }
    return STATUS_OK;
}

status fill_begin(const program *job, const char *socket_path, error *err)
{
    BUFFER(folder);
    BUFFER(ssh_includes);
    bool as_user;
    /* Who owns what can be seen only from outside. */
    bool is_guarded = server_folder_is_guarded(connection_path(socket_path), &folder);
    bool changes_user =
        (job->when_opened.st_mode & S_ISUID) && job->when_opened.st_uid != geteuid();
    find_ssh_includes(&ssh_includes);
    TRY(buffer_check(&ssh_includes, err));

    if (private_mounts_enter(&as_user, err) != STATUS_OK) {
        error_prefix(err, "--fill");
        error_append(err, "\nor give the program the file's path: --template VAR=FILE");
        return STATUS_FAILED;
    }
    if (!as_user)
        return STATUS_OK;
    if (changes_user)
        return fail(err, STATUS_USAGE,
                    "%s is set-user-ID, which has no effect under --fill without root\n"
                    "change the user first and run bursar then, or use --template VAR=FILE",
                    buffer_text(&job->path));
    if (is_guarded && setenv(TRUSTED_FOLDER_VARIABLE, buffer_text(&folder), 1) != 0)
        return fail_memory(err);
    return copy_in_place(record_of(&ssh_includes), err);
}

/* The exec would take a user namespace's capabilities away too, but a keeper that is forked before
 * it must not have more than the job, or the job could not reach its files. */
status fill_end(error *err)
{
    struct __user_cap_header_struct self = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {{0}};
    if (geteuid() == 0)
        return STATUS_OK;
    bool known = syscall(SYS_capget, &self, sets) == 0;
    /* What is inheritable was granted from outside, as by a unit's AmbientCapabilities=. */
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        sets[i].effective = sets[i].permitted &= sets[i].inheritable;
    if (!known || syscall(SYS_capset, &self, sets) != 0)
        return fail_errno(err, STATUS_FAILED, "--fill: cannot give up its capabilities");
    return STATUS_OK;
}
