#include "jobs/memory_file.h"

#include "base/file.h"
#include "base/text.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/pidfd.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

status memory_file_create(span contents, int *fd, error *err)
{
    AUTO(closep) int file = memfd_create("bursar", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (file < 0 || fchmod(file, S_IRUSR | S_IWUSR) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot make a file in memory");
    TRY(fd_write_all(file, contents, "a file in memory", err));
    if (fcntl(file, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL) != 0 ||
        lseek(file, 0, SEEK_SET) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot seal a file in memory");
    *fd = take_fd(&file);
    return STATUS_OK;
}

void memory_file_lock(int fd)
{
    struct stat about;
    if (fstat(fd, &about) != 0 || about.st_size == 0)
        return;
    void *pages = mmap(NULL, (size_t)about.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (pages != MAP_FAILED) {
        madvise(pages, (size_t)about.st_size, MADV_DONTDUMP);
        mlock(pages, (size_t)about.st_size);
    }
}

/* A pipe that stayed open here would keep its reader waiting. */
static void close_all_but(const int *fds, size_t count, int watched, int report)
{
    DIR *listing = opendir("/proc/self/fd");
    if (!listing)
        _exit(1);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        int64_t fd;
        if (!text_to_number(entry->d_name, INT_MAX, &fd))
            continue;
        bool kept = fd == watched || fd == report || fd == dirfd(listing);
        for (size_t i = 0; i < count; i++)
            kept |= fd == fds[i];
        if (!kept)
            close((int)fd);
    }
    closedir(listing);
}

/* The number under which /proc shows this process, which in a container need not be getpid(). */
static pid_t pid_in_proc(void)
{
    char digits[16] = "";
    int64_t pid;
    if (readlink("/proc/self", digits, sizeof digits - 1) < 0 ||
        !text_to_number(digits, INT_MAX, &pid))
        _exit(1);
    return (pid_t)pid;
}

/* Signals meant for the job are blocked, so that the files last through its own clean-up. */
static _Noreturn void keep(const int *fds, size_t count, int watched, int report)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    setsid();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    prctl(PR_SET_NAME, "bursar-files");
    close_all_but(fds, count, watched, report);
    for (size_t i = 0; i < count; i++)
        memory_file_lock(fds[i]);

    pid_t self = pid_in_proc();
    if (chdir("/") != 0 || write(report, &self, sizeof self) != sizeof self)
        _exit(1);
    close(report);
    while (poll(&(struct pollfd){.fd = watched, .events = POLLIN}, 1, -1) < 0 && errno == EINTR)
        continue;
    /* At once, because an exiting process gives up its descriptors late. */
    for (size_t i = 0; i < count; i++)
        close(fds[i]);
    _exit(0);
}

status keeper_start(const int *fds, size_t count, void (*wipe)(void *), void *context,
                    pid_t *keeper, error *err)
{
    int report[2];
    AUTO(closep) int watched = pidfd_open(getpid(), 0);
    if (watched < 0 || pipe2(report, O_CLOEXEC) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot prepare the keeper of the files");
    AUTO(closep) int from_keeper = report[0];
    AUTO(closep) int to_parent = report[1];

    /* Two forks, so that the program never meets a child that it did not start. */
    pid_t middle = fork();
    if (middle < 0)
        return fail_errno(err, STATUS_FAILED, "cannot start the keeper of the files");
    if (middle == 0) {
        wipe(context);
        if (fork() == 0)
            keep(fds, count, watched, to_parent);
        _exit(0);
    }
    closep(&to_parent);
    waitpid(middle, NULL, 0);
    if (read(from_keeper, keeper, sizeof *keeper) != sizeof *keeper)
        return fail(err, STATUS_FAILED,
                    "the keeper of the files did not start\nit needs /proc, and one more process");
    return STATUS_OK;
}

status keeper_path(pid_t keeper, int fd, buffer *path, error *err)
{
    char text[64];
    snprintf(text, sizeof text, "/proc/%d/fd/%d", keeper, fd);
    if (access(text, R_OK) != 0)
        return fail_errno(err, STATUS_FAILED, "the program could not read its file %s", text);
    buffer_add_text(path, text);
    return STATUS_OK;
}
