#include "service/lingering.h"

#include "base/cleanup.h"

#include <signal.h>
#include <sys/time.h>

enum { PATIENCE_US = 1000 };

static void on_alarm(UNUSED int number)
{
}

void lingering_prepare(void)
{
    sigset_t alarms;
    sigemptyset(&alarms);
    sigaddset(&alarms, SIGALRM);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm, .sa_flags = SA_RESTART}, NULL);
    pthread_sigmask(SIG_UNBLOCK, &alarms, NULL);
}

/* It repeats, since the first signal may come before the wait has begun. 0 stops it. */
static void interrupt_every(suseconds_t microseconds)
{
    int cause = errno;
    struct timeval period = {.tv_usec = microseconds};
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
    errno = cause;
}

ssize_t receive_without_lingering(int fd, struct msghdr *message)
{
    interrupt_every(PATIENCE_US);
    ssize_t got = recvmsg(fd, message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    interrupt_every(0);
    return got;
}

void close_without_lingering(int *fd)
{
    interrupt_every(PATIENCE_US);
    closep(fd);
    interrupt_every(0);
}
