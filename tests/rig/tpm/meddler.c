/* tpm-meddler SOCKET TPM-SOCKET ORDERS: relays commands to a swtpm, and extends PCR 10 just before
 * an unsealing, as the kernel does when it measures a file. It does that once for each byte of the
 * file ORDERS, and takes the byte off. */
#include "base/file.h"

#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

enum { HEADER_SIZE = 10, CODE_UNSEAL = 0x15e };

typedef struct {
    uint8_t bytes[8192];
    uint64_t size, code;
} message;

// clang-format off
static const uint8_t EXTEND[65] = {
    0x80, 0x02, 0, 0, 0, 65, 0, 0, 0x01, 0x82, /* TPM2_PCR_Extend */
    0, 0, 0, 10,                               /* the PCR */
    0, 0, 0, 9, 0x40, 0, 0, 9, 0, 0, 0, 0, 0,  /* an empty password */
    0, 0, 0, 1, 0, 0x0b};                      /* one SHA-256 digest, of zeros */
// clang-format on

static bool receive(int fd, message *m)
{
    span header = {m->bytes + 2, HEADER_SIZE - 2};
    if (recv(fd, m->bytes, HEADER_SIZE, MSG_WAITALL) != HEADER_SIZE ||
        !span_take_number(&header, 4, &m->size) || !span_take_number(&header, 4, &m->code) ||
        m->size < HEADER_SIZE || m->size > sizeof m->bytes)
        return false;
    size_t rest = m->size - HEADER_SIZE;
    return rest == 0 || recv(fd, m->bytes + HEADER_SIZE, rest, MSG_WAITALL) == (ssize_t)rest;
}

static int open_socket(const char *path, bool listens)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    const struct sockaddr *to = (const struct sockaddr *)&address;
    if (fd < 0 ||
        (listens ? bind(fd, to, sizeof address) || listen(fd, 8) : connect(fd, to, sizeof address)))
        exit(1);
    return fd;
}

static bool ask(const char *tpm, span command, message *answer)
{
    AUTO(closep) int fd = open_socket(tpm, false);
    return fd_write_all(fd, command, "a command", &(error){0}) == STATUS_OK && receive(fd, answer);
}

static bool take_order(const char *path)
{
    struct stat facts;
    return stat(path, &facts) == 0 && facts.st_size > 0 && truncate(path, facts.st_size - 1) == 0;
}

int main(int argc, char **argv)
{
    static message command, answer;
    if (argc != 4)
        return STATUS_USAGE;
    for (int listener = open_socket(argv[1], true);;) {
        AUTO(closep) int client = accept(listener, NULL, NULL);
        while (client >= 0 && receive(client, &command)) {
            if (command.code == CODE_UNSEAL && take_order(argv[3]) &&
                (!ask(argv[2], SPAN_OF(EXTEND), &answer) || answer.code != 0))
                return 1;
            if (!ask(argv[2], (span){command.bytes, command.size}, &answer))
                return 1;
            if (command.code == CODE_UNSEAL)
                dprintf(STDOUT_FILENO, "0x%x\n", (unsigned)answer.code);
            (void)send(client, answer.bytes, answer.size, MSG_NOSIGNAL);
        }
    }
}
