/* A client can send descriptors, which the kernel closes on the loop's thread when that reads or
 * closes the connection. The last close of a socket with SO_LINGER waits for as long as its sender
 * chose, and only a signal ends the wait. So a timer runs during those two calls. */
#pragma once

#include <sys/socket.h>

/* Call once, on the loop's thread. It takes SIGALRM. */
void lingering_prepare(void);

ssize_t receive_without_lingering(int fd, struct msghdr *message);
void close_without_lingering(int *fd);
