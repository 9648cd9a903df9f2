/* load-credential SOCKET ADDRESS: does what systemd does for LoadCredential=. It connects from the
 * abstract address "<random>/ADDRESS", and copies what it reads to stdout. */
#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

static status load(const char *path, const char *address, error *err)
{
    BUFFER(value);
    struct sockaddr_un from = {.sun_family = AF_UNIX};
    struct sockaddr_un to = {.sun_family = AF_UNIX};
    int length = snprintf(from.sun_path + 1, sizeof from.sun_path - 1, "%x/%s", getpid(), address);
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
    TEXT_COPY(to.sun_path, path);
    AUTO(closep) int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    if (fd < 0 || bind(fd, (struct sockaddr *)&from, size) != 0 ||
        connect(fd, (struct sockaddr *)&to, sizeof to) != 0 || shutdown(fd, SHUT_WR) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot connect to %s", path);
    TRY(fd_read_all(fd, LIMIT_VALUE, "the credential", &value, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&value), "the credential", err);
}

int main(int argc, char **argv)
{
    error err = {"usage: load-credential SOCKET ADDRESS"};
    status result = argc == 3 ? load(argv[1], argv[2], &err) : STATUS_USAGE;
    if (result != STATUS_OK)
        fprintf(stderr, "%s\n", err.text);
    return (int)result;
}
