/* lingerer: sends the service in BURSAR_SOCKET two garbled messages, each with a descriptor whose
 * last close waits for ten minutes. The service reads the first and hangs up on the second. Says
 * "sent" once it has closed its own copies, and stays. */
#include "client/connection.h"

#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

/* A connection to this process itself, with data that nobody will read. */
static int lingering_socket(void)
{
    static const char filler[65536];
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr *own = (struct sockaddr *)&address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (listener < 0 || fd < 0 || bind(listener, own, sizeof address) != 0 ||
        listen(listener, 1) != 0 || getsockname(listener, own, &(socklen_t){sizeof address}) != 0 ||
        connect(fd, own, sizeof address) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 600}, sizeof(struct linger)) != 0)
        return -1;
    while (send(fd, filler, sizeof filler, MSG_DONTWAIT) > 0)
        continue;
    return fd;
}

static bool hand_over(int service)
{
    AUTO(closep) int fd = lingering_socket();
    char garbled[] = "garbled";
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof fd)];
    } control = {.header = {CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS}};
    struct msghdr message = {.msg_iov = &(struct iovec){garbled, sizeof garbled},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    memcpy(CMSG_DATA(&control.header), &fd, sizeof fd);
    return sendmsg(service, &message, 0) > 0;
}

int main(void)
{
    CONNECTION(service);
    error err;
    if (!getenv("BURSAR_SOCKET") || connection_open(&service, NULL, &err) != STATUS_OK)
        return 1;
    for (int i = 0; i < 2; i++)
        if (!hand_over(service.fd))
            return 1;
    fputs("sent\n", stderr);
    pause();
    return 0;
}
