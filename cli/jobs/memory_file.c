#include "jobs/memory_file.h"

#include "base/file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

status memory_file_create(span contents, int *fd, error *err)
{
    /* A program that follows the link to this name, and saves a file there, must find no folder. */
    AUTO(closep) int file = memfd_create("bursar/file", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (file < 0 || fchmod(file, S_IRUSR | S_IWUSR) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot make a file in memory");
    TRY(fd_write_all(file, contents, "a file in memory", err));
    if (fcntl(file, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL) != 0 ||
        lseek(file, 0, SEEK_SET) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot seal a file in memory");
    *fd = take_fd(&file);
    return STATUS_OK;
}

span memory_file_lock(int fd)
{
    struct stat about;
    if (fstat(fd, &about) != 0 || about.st_size == 0)
        return (span){0};
    void *pages = mmap(NULL, (size_t)about.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (pages == MAP_FAILED)
        return (span){0};
    madvise(pages, (size_t)about.st_size, MADV_DONTDUMP);
    mlock(pages, (size_t)about.st_size);
    return (span){pages, (size_t)about.st_size};
}
