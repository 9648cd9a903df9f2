#include "service/identity/held_file.h"

#include "base/shortage.h"
#include "base/text.h"

#include <fcntl.h>
#include <stdio.h>

typedef struct {
    char text[40];
} fd_link;

static fd_link link_to(const held_file *file)
{
    fd_link link;
    snprintf(link.text, sizeof link.text, "/proc/self/fd/%d", file->fd);
    return link;
}

bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool held_file_open(const process *p, const char *entry, held_file *file)
{
    held_file_close(file);
    file->fd = openat(p->folder, entry, O_PATH | O_CLOEXEC);
    if (file->fd >= 0 && fstat(file->fd, &file->about) != 0)
        held_file_close(file);
    if (file->fd < 0)
        shortage_note(errno);
    return file->fd >= 0;
}

void held_file_close(held_file *file)
{
    closep(&file->fd);
}

held_file held_file_move(held_file *file)
{
    return (held_file){.about = file->about, .fd = take_fd(&file->fd)};
}

int held_file_reader(const held_file *file)
{
    /* Without O_NONBLOCK, the file's owner could keep the open waiting with a lease. */
    int fd = open(link_to(file).text, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        shortage_note(errno);
    return fd;
}

bool held_file_label(const held_file *file, char label[PATH_MAX])
{
    ssize_t length = readlink(link_to(file).text, label, PATH_MAX);
    if (length < 0)
        shortage_note(errno);
    bool whole = length > 0 && length < PATH_MAX;
    label[whole ? length : 0] = '\0';
    return whole;
}

status held_file_path(const held_file *file, char path[PATH_MAX], error *err)
{
    char label[PATH_MAX];
    struct stat here;
    path[0] = '\0';
    if (!held_file_label(file, label))
        return fail(err, STATUS_DENIED, "the path of a file that it runs is too long");
    if (!S_ISREG(file->about.st_mode))
        return fail(err, STATUS_DENIED, "%s is not a regular file", label);
    if (file->about.st_nlink == 0)
        return fail(err, STATUS_DENIED, "%s was replaced or removed while it ran; start it again",
                    label);
    int found = lstat(label, &here);
    if (found != 0)
        shortage_note(errno);
    if (found != 0 && errno == EACCES)
        return fail(err, STATUS_DENIED, "the service may not reach %s", label);
    if (found != 0 || !same_file(&here, &file->about))
        return fail(err, STATUS_DENIED,
                    "its %s is not the file that the service finds there; is it in another mount "
                    "namespace?",
                    label);
    text_copy(path, PATH_MAX, label);
    return STATUS_OK;
}

bool path_is_roots_alone(const char *path)
{
    char rest[PATH_MAX];
    struct stat top;
    struct stat about;
    TEXT_COPY(rest, path);
    /* Inside a user namespace root has another number, but it still owns "/". */
    if (stat("/", &top) != 0)
        return false;
    for (char *slash; (slash = strrchr(rest, '/')); *slash = '\0')
        if (lstat(rest, &about) != 0 || about.st_uid != top.st_uid || (about.st_mode & S_IWOTH) ||
            ((about.st_mode & S_IWGRP) && about.st_gid != top.st_gid))
            return false;
    return true;
}
