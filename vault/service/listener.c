#include "service/listener.h"

#include "base/bounds.h"
#include "base/text.h"

#include <fcntl.h>
#include <libgen.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/xattr.h>
#include <systemd/sd-daemon.h>

static int passed_socket(const char *path)
{
    for (int i = sd_listen_fds(0); i-- > 0;)
        if (sd_is_socket_unix(SD_LISTEN_FDS_START + i, SOCK_STREAM, 1, path, 0) > 0)
            return SD_LISTEN_FDS_START + i;
    return -1;
}

static status clear_the_way(const struct sockaddr_un *address, error *err)
{
    struct sockaddr_un copy = *address;
    const char *folder = dirname(copy.sun_path);
    const char *path = address->sun_path;
    struct stat facts;
    if (mkdir(folder, 0755) == 0 && chmod(folder, 0755) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot open %s to other users", folder);
    if (lstat(path, &facts) != 0)
        return STATUS_OK;
    if (!S_ISSOCK(facts.st_mode))
        return fail(err, STATUS_FAILED, "%s exists, and is not a socket", path);

    AUTO(closep) int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (connect(probe, (const struct sockaddr *)address, sizeof *address) == 0 || errno == EAGAIN)
        return fail(err, STATUS_FAILED, "another service is listening at %s", path);
    if (unlink(path) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot replace %s", path);
    return STATUS_OK;
}

static status make_socket(listener *l, const char *path, mode_t mode, error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        return fail(err, STATUS_USAGE, "the socket's path is longer than %zu bytes",
                    sizeof address.sun_path - 1);
    TEXT_COPY(address.sun_path, path);
    TRY(clear_the_way(&address, err));
    l->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (l->fd < 0 || bind(l->fd, (struct sockaddr *)&address, sizeof address) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot listen at %s", path);
    l->made = path;
    /* Only root may, and a client in a user namespace then knows who serves: see client/server.h.
     */
    (void)lsetxattr(path, ROOT_SOCKET_MARK, "1", 1, 0);
    if (chmod(path, mode) != 0 || listen(l->fd, SOMAXCONN) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot listen at %s", path);
    return STATUS_OK;
}

status listener_open(listener *l, const char *path, mode_t mode, error *err)
{
    *l = (listener){.fd = passed_socket(path)};
    if (l->fd < 0)
        TRY(make_socket(l, path, mode, err));
    /* Connections inherit SO_PASSCRED, so the kernel names the sender of every byte. */
    if (fcntl(l->fd, F_SETFL, O_NONBLOCK) != 0 ||
        setsockopt(l->fd, SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot set up %s", path);
    return STATUS_OK;
}

void listener_close(listener *l)
{
    if (l->made)
        unlink(TAKE(l->made));
    closep(&l->fd);
}
