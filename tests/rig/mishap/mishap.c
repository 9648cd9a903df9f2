/* libmishap.so: preloaded into a test's own service, it makes the disk or the allocator fail.
 *
 * MISHAP_FOLDER names the folder whose files are affected. MISHAP_CONTROL names a file of two lines
 * of 64 bytes. The test overwrites the first with "KIND N", which takes effect at once, and this
 * library keeps in the second how many steps it has counted since.
 *
 *   kill N      SIGKILL in the place of the Nth write, sync, truncation or renaming
 *   power N     the same, and every write that was not synced is lost
 *   tear N      the same, but a part of those writes, chosen from N, reaches the disk
 *   full, readonly, unsynced, unreadable    every write, sync or read fails from now on
 *   threadless  no thread can be started
 *   starve N    the Nth allocation fails
 *
 * SIGUSR2 cuts the power at once. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { LINE = 64, MOST_UNSYNCED = 65536 };

static char *control;
static const char *folder;
static char order[LINE + 1];
static long target;
static _Atomic long steps;
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

typedef struct {
    int fd; /* a copy that is never closed, since closing one would drop SQLite's locks */
    ino_t file;
    off_t offset, size_before;
    size_t size;
    char *bytes; /* the old ones, then the new */
} unsynced_write;

static unsynced_write unsynced[MOST_UNSYNCED];
static size_t unsynced_count;

static bool ordered(const char *kind)
{
    if (control && memcmp(order, control, LINE) != 0) {
        memcpy(order, control, LINE);
        target = strtol(order + strcspn(order, " "), NULL, 10);
        steps = 0;
    }
    return strncmp(order, kind, strlen(kind)) == 0;
}

static bool is_the_step(void)
{
    long step = ++steps;
    snprintf(control + LINE, LINE, "%-62ld\n", step);
    return step == target;
}

static void cut_power(bool torn)
{
    unsigned long seed = (unsigned long)target;
    for (size_t i = unsynced_count; i-- > 0;) {
        const unsynced_write *w = &unsynced[i];
        syscall(SYS_pwrite64, w->fd, w->bytes, w->size, w->offset);
        syscall(SYS_ftruncate, w->fd, w->size_before);
    }
    for (size_t i = 0; torn && i < unsynced_count; i++) {
        const unsynced_write *w = &unsynced[i];
        seed = seed * 6364136223846793005UL + 1442695040888963407UL;
        if (seed >> 62 != 0)
            syscall(SYS_pwrite64, w->fd, w->bytes + w->size, w->size, w->offset);
    }
    kill(getpid(), SIGKILL);
}

static void on_signal(int number)
{
    (void)number;
    cut_power(false); /* which makes system calls alone */
}

__attribute__((constructor)) static void start(void)
{
    const char *path = getenv("MISHAP_CONTROL");
    int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    void *page = mmap(NULL, 2 * LINE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    folder = getenv("MISHAP_FOLDER");
    if (page == MAP_FAILED || !folder)
        abort();
    close(fd);
    control = page;
    sigaction(SIGUSR2, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
}

static bool is_affected(int fd)
{
    char link[64];
    char path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return folder && readlink(link, path, sizeof path - 1) > 0 &&
           strncmp(path, folder, strlen(folder)) == 0;
}

static void step(void)
{
    if (!(ordered("kill") || ordered("power") || ordered("tear")) || !is_the_step())
        return;
    if (!ordered("kill"))
        cut_power(ordered("tear"));
    kill(getpid(), SIGKILL);
}

static int failing(int cause)
{
    errno = cause;
    return -1;
}

static int copy_of(int fd, ino_t file)
{
    static struct {
        ino_t file;
        int fd;
    } copies[256];
    size_t at = 0;
    while (copies[at].file && copies[at].file != file)
        if (++at == sizeof copies / sizeof copies[0])
            abort();
    if (!copies[at].file)
        copies[at].fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    copies[at].file = file;
    return copies[at].fd;
}

static void remember(int fd, const void *bytes, size_t size, off_t offset)
{
    struct stat facts;
    char *kept = mmap(NULL, 2 * size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (kept == MAP_FAILED || fstat(fd, &facts) != 0 || unsynced_count == MOST_UNSYNCED)
        abort();
    syscall(SYS_pread64, fd, kept, size, offset);
    memcpy(kept + size, bytes, size);
    pthread_mutex_lock(&turn);
    unsynced[unsynced_count++] = (unsynced_write){
        copy_of(fd, facts.st_ino), facts.st_ino, offset, facts.st_size, size, kept};
    pthread_mutex_unlock(&turn);
}

static void forget(int fd)
{
    struct stat facts;
    size_t left = 0;
    if (fstat(fd, &facts) != 0)
        abort();
    pthread_mutex_lock(&turn);
    for (size_t i = 0; i < unsynced_count; i++) {
        if (unsynced[i].file == facts.st_ino)
            munmap(unsynced[i].bytes, 2 * unsynced[i].size);
        else
            unsynced[left++] = unsynced[i];
    }
    unsynced_count = left;
    pthread_mutex_unlock(&turn);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved names
ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t offset)
{
    if (size > 0 && is_affected(fd)) {
        step();
        if (ordered("full") || ordered("readonly"))
            return failing(ordered("full") ? ENOSPC : EROFS);
        remember(fd, bytes, size, offset);
    }
    return syscall(SYS_pwrite64, fd, bytes, size, offset);
}

ssize_t pread64(int fd, void *bytes, size_t size, off64_t offset)
{
    if (ordered("unreadable") && is_affected(fd))
        return failing(EIO);
    return syscall(SYS_pread64, fd, bytes, size, offset);
}

/* The real disk is not asked: what it would lose is decided here. */
int fdatasync(int fd)
{
    if (!is_affected(fd))
        return 0;
    step();
    if (ordered("unsynced"))
        return failing(EIO);
    forget(fd);
    return 0;
}

int fsync(int fd)
{
    return fdatasync(fd);
}

int ftruncate64(int fd, off64_t size)
{
    if (is_affected(fd))
        step();
    return (int)syscall(SYS_ftruncate, fd, size);
}

int rename(const char *from, const char *to)
{
    step();
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

static bool starves(void)
{
    if (!ordered("starve") || !is_the_step())
        return false;
    errno = ENOMEM;
    return true;
}

#define NEXT(name)                                                                                 \
    static __typeof__(name) *next;                                                                 \
    if (!next)                                                                                     \
    next = (__typeof__(name) *)dlsym(RTLD_NEXT, #name)

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                   void *argument)
{
    NEXT(pthread_create);
    return ordered("threadless") ? EAGAIN : next(thread, attributes, run, argument);
}

void *malloc(size_t size)
{
    NEXT(malloc);
    return starves() ? NULL : next(size);
}

void *calloc(size_t count, size_t size)
{
    NEXT(calloc);
    return starves() ? NULL : next(count, size);
}

void *realloc(void *memory, size_t size)
{
    NEXT(realloc);
    return starves() ? NULL : next(memory, size);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
