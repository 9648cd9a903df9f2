#include "jobs/twins.h"

#include "base/locked.h"
#include "base/text.h"
#include "jobs/memory_file.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#define PREFIX "bursar-files."
#define AS_FOLDER (O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)

bool twins_begin(twins *t, int parent)
{
    struct statfs system;
    *t = (twins){TWINS_PARENT "/" PREFIX "XXXXXX", parent, -1};
    char *name = basename(t->path);
    if (fstatfs(parent, &system) != 0 || system.f_type != TMPFS_MAGIC || fchdir(parent) != 0 ||
        !mkdtemp(name))
        return false;
    t->folder = open(name, AS_FOLDER);
    if (t->folder >= 0 && flock(t->folder, LOCK_EX) == 0)
        return true;
    rmdir(name);
    return false;
}

void twins_add(twins *t, const char *name, span contents)
{
    twin one = {openat(t->folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0), contents,
                .is_leased = true};
    if (one.fd >= 0 && fchmod(one.fd, S_IRUSR | S_IWUSR) == 0 &&
        fallocate(one.fd, 0, 0, (off_t)contents.size) == 0 &&
        fcntl(one.fd, F_SETLEASE, F_WRLCK) == 0 && buffer_reserve(&t->list, sizeof one)) {
        one.pages = memory_file_lock(one.fd);
        buffer_add(&t->list, (span){(const uint8_t *)&one, sizeof one});
        return;
    }
    closep(&one.fd);
    unlinkat(t->folder, name, 0);
}

/* If that fails, an empty file is a plainer failure than zeros. */
static void fill(twin *one)
{
    off_t size = (off_t)one->contents.size;
    if (ftruncate(one->fd, size) == 0)
        mlock(one->pages.data, one->pages.size);
    one->is_filled = pwrite(one->fd, one->contents.data, one->contents.size, 0) == size ||
                     ftruncate(one->fd, 0) != 0;
}

static void empty(twin *one)
{
    one->is_filled = fallocate(one->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0,
                               (off_t)locked_round(one->contents.size)) != 0;
}

/* The kernel grants a lease only while nobody else has the file open. Before Linux 6.1 it could
 * overlook an open() that was under way, so a twin is emptied only when it agrees twice. */
static void tend(twin *one)
{
    if (one->is_leased && fcntl(one->fd, F_GETLEASE) == F_WRLCK && !one->is_filled)
        return;
    bool is_wanted = one->is_leased && fcntl(one->fd, F_GETLEASE) != F_WRLCK;
    bool is_idle = !is_wanted && fcntl(one->fd, F_SETLEASE, F_WRLCK) == 0;
    if (is_idle && one->is_leased)
        empty(one);
    if (!is_idle && !one->is_filled)
        fill(one);
    if (!is_idle)
        fcntl(one->fd, F_SETLEASE, F_UNLCK);
    one->is_leased = is_idle;
}

bool twins_tend(twins *t)
{
    bool any_filled = false;
    twin *all = (twin *)(void *)t->list.data;
    for (size_t i = 0; i < t->list.size / sizeof *all; i++) {
        tend(&all[i]);
        any_filled |= all[i].is_filled;
    }
    return any_filled;
}

static DIR *list(int folder)
{
    AUTO(closep) int fd = openat(folder, ".", AS_FOLDER);
    DIR *listing = fd >= 0 ? fdopendir(fd) : NULL;
    if (listing)
        take_fd(&fd);
    return listing;
}

static bool remove_files(int folder)
{
    bool any = false;
    DIR *listing = list(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        any |= unlinkat(folder, entry->d_name, 0) == 0;
    if (listing)
        closedir(listing);
    return any;
}

void twins_end(twins *t)
{
    remove_files(t->folder);
    unlinkat(t->parent, basename(t->path), AT_REMOVEDIR);
}

/* An empty folder is left, since its keeper may be about to lock it. */
static void remove_if_abandoned(int parent, const char *name)
{
    struct stat about;
    AUTO(closep) int folder = openat(parent, name, AS_FOLDER);
    if (folder >= 0 && fstat(folder, &about) == 0 && about.st_uid == geteuid() &&
        flock(folder, LOCK_EX | LOCK_NB) == 0 && remove_files(folder))
        unlinkat(parent, name, AT_REMOVEDIR);
}

void twins_sweep(const twins *t)
{
    DIR *listing = list(t->parent);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (text_has_at(span_of_text(entry->d_name), 0, PREFIX))
            remove_if_abandoned(t->parent, entry->d_name);
    if (listing)
        closedir(listing);
}
