/* libslow-sync.so: preloaded into a benchmark's own programs, it adds 5 ms to each sync. */
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static int sync_slowly(long call, int fd)
{
    struct timespec left = {.tv_nsec = 5000000};
    while (nanosleep(&left, &left) != 0)
        continue;
    return (int)syscall(call, fd);
}

int fsync(int fd)
{
    return sync_slowly(SYS_fsync, fd);
}

int fdatasync(int fildes)
{
    return sync_slowly(SYS_fdatasync, fildes);
}
