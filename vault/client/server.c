#include "client/server.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/xattr.h>

/* What the kernel shows for a user who has no number in the caller's user namespace. */
enum { OVERFLOW_UID = 65534 };

/* From the local file alone: asking the name services would cost more than the whole fetch. */
static bool is_service_user(uid_t uid)
{
    struct passwd entry;
    struct passwd *found = NULL;
    char strings[4096];
    FILE *users = fopen("/etc/passwd", "re");
    if (!users)
        return false;
    while (fgetpwent_r(users, &entry, strings, sizeof strings, &found) == 0 &&
           !text_equal(entry.pw_name, SERVICE_USER))
        continue;
    fclose(users);
    return found && found->pw_uid == uid;
}

/* Only a namespace that maps every uid has this length of range in its map. */
static bool could_be_anyone(uid_t uid)
{
    BUFFER(map);
    error ignored;
    return uid == OVERFLOW_UID &&
           (file_read("/proc/self/uid_map", 64 * KIB, &map, &ignored) != STATUS_OK ||
            !strstr(buffer_text(&map), " 4294967295\n"));
}

static bool is_trusted(uid_t uid)
{
    return !could_be_anyone(uid) && (uid == 0 || uid == geteuid() || is_service_user(uid));
}

/* Cuts off the last name of an absolute path. The root folder is left as "". */
static bool go_up(char *path)
{
    char *slash = strrchr(path, '/');
    if (slash)
        *slash = '\0';
    return slash != NULL;
}

static bool is_open_to_others(const struct stat *about)
{
    return about->st_mode & (S_IWGRP | S_IWOTH);
}

static bool lies_in_trusted_folder(const char *path)
{
    char folder[PATH_MAX];
    char usual[] = DEFAULT_SOCKET;
    struct stat about;
    TEXT_COPY(folder, path);
    return path[0] == '/' && go_up(folder) && go_up(usual) &&
           (text_equal(folder, usual) ||
            text_equal(folder, secure_getenv(TRUSTED_FOLDER_VARIABLE))) &&
           stat(folder, &about) == 0 && !is_open_to_others(&about);
}

status server_check(int fd, const char *path, error *err)
{
    struct ucred peer;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0)
        return fail_errno(err, STATUS_UNAVAILABLE, "cannot tell who serves %s", path);
    if (is_trusted(peer.uid))
        return STATUS_OK;
    if (!could_be_anyone(peer.uid))
        return fail(err, STATUS_FAILED,
                    "%s is served by uid %u, which is not root, " SERVICE_USER " or you", path,
                    peer.uid);
    if (lies_in_trusted_folder(path))
        return STATUS_OK;
    return fail(
        err, STATUS_FAILED,
        "this user namespace hides who serves %s, and another user could have put it there\n"
        "keep it in a folder that only root or the service can write: that of " DEFAULT_SOCKET
        ", or one that you name in " TRUSTED_FOLDER_VARIABLE,
        path);
}

int server_open_marked(const char *path, buffer *link)
{
    AUTO(closep) int fd = open(path, O_PATH | O_CLOEXEC);
    buffer_printf(link, "/proc/self/fd/%d", fd);
    return fd >= 0 && getxattr(buffer_text(link), ROOT_SOCKET_MARK, NULL, 0) >= 0 ? take_fd(&fd)
                                                                                  : -1;
}

/* In a sticky folder such as /tmp, others can add names but cannot replace one. */
static bool is_out_of_others_reach(const char *folder)
{
    char rest[PATH_MAX];
    struct stat about;
    TEXT_COPY(rest, folder);
    do {
        if (lstat(rest[0] ? rest : "/", &about) != 0 || !is_trusted(about.st_uid) ||
            (S_ISDIR(about.st_mode) && is_open_to_others(&about) && !(about.st_mode & S_ISVTX)))
            return false;
    } while (go_up(rest));
    return true;
}

bool server_folder_is_guarded(const char *path, buffer *folder)
{
    char given[PATH_MAX];
    char real[PATH_MAX];
    TEXT_COPY(given, path);
    if (path[0] != '/' || !go_up(given) || !realpath(given, real) ||
        !is_out_of_others_reach(given) || !is_out_of_others_reach(real))
        return false;
    buffer_add_text(folder, given);
    return !folder->failed;
}
