/* A descriptor for a process, which never comes to mean another. glibc 2.34 lacks these calls. */
#pragma once

#include <sys/syscall.h>
#include <unistd.h>

static inline int pidfd_of(pid_t pid)
{
    return (int)syscall(SYS_pidfd_open, pid, 0);
}

/* Safe in a signal handler. */
static inline int pidfd_signal(int pidfd, int number)
{
    return (int)syscall(SYS_pidfd_send_signal, pidfd, number, NULL, 0);
}
