#include "base/file.h"

#include "base/bounds.h"
#include "base/text.h"

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/xattr.h>

static status too_large(size_t limit, const char *what, error *err)
{
    size_t unit = limit % MIB == 0 ? MIB : limit % KIB == 0 ? KIB : 1;
    const char *name = unit == MIB ? "MiB" : unit == KIB ? "KiB" : "bytes";
    return fail(err, STATUS_USAGE, "%s is larger than the limit of %zu %s", what, limit / unit,
                name);
}

status fd_read_all(int fd, size_t limit, const char *what, buffer *contents, error *err)
{
    struct stat about;
    size_t start = contents->size;
    size_t step = 4000;
    if (fstat(fd, &about) == 0 && S_ISREG(about.st_mode)) {
        if ((size_t)about.st_size > limit)
            return too_large(limit, what, err);
        buffer_reserve(contents, (size_t)about.st_size + step);
    }
    for (;;) {
        uint8_t *room = buffer_reserve(contents, step);
        if (!room)
            return buffer_check(contents, err);
        ssize_t got = read(fd, room, contents->capacity - contents->size - 1);
        if (got < 0 && errno != EINTR)
            return fail_errno(err, STATUS_USAGE, "cannot read %s", what);
        if (got == 0)
            return STATUS_OK;
        buffer_grew(contents, got < 0 ? 0 : (size_t)got);
        if (contents->size - start > limit)
            return too_large(limit, what, err);
        step = 1;
    }
}

status fd_write_all(int fd, span bytes, const char *what, error *err)
{
    while (bytes.size > 0) {
        ssize_t put = write(fd, bytes.data, bytes.size);
        if (put < 0 && errno != EINTR)
            return fail_errno(err, STATUS_FAILED, "cannot write %s", what);
        span_take(&bytes, put < 0 ? 0 : (size_t)put, &(span){0});
    }
    return STATUS_OK;
}

status fd_holding(span bytes, int *fd, error *err)
{
    if ((*fd = memfd_create("input", MFD_CLOEXEC)) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot keep a program's input");
    TRY(fd_write_all(*fd, bytes, "the program's input", err));
    lseek(*fd, 0, SEEK_SET);
    return STATUS_OK;
}

status file_read(const char *path, size_t limit, buffer *contents, error *err)
{
    AUTO(closep) int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return fail_errno(err, STATUS_USAGE, "cannot open %s", path);
    return fd_read_all(fd, limit, path, contents, err);
}

status file_read_text(const char *path, size_t limit, buffer *utf8, encoding *found, error *err)
{
    AUTO(buffer_free) buffer bytes = {.locked = utf8->locked};
    TRY(text_equal(path, "-") ? fd_read_all(STDIN_FILENO, limit, "standard input", &bytes, err)
                              : file_read(path, limit, &bytes, err));
    encoding detected = encoding_detect(buffer_span(&bytes));
    if (found)
        *found = detected;
    status result = encoding_decode(buffer_span(&bytes), detected, utf8, err);
    if (result != STATUS_OK)
        error_prefix(err, "%s", path);
    return result;
}

status file_sync_folder(const char *path, error *err)
{
    char copy[PATH_MAX];
    TEXT_COPY(copy, path);
    AUTO(closep) int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 || fsync(folder) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot sync the folder of %s", path);
    return STATUS_OK;
}

/* An access control list and a security label are among these. */
static bool copy_attributes(int old, int draft)
{
    char names[XATTR_LIST_MAX];
    char value[XATTR_SIZE_MAX];
    /* The folder's default list may let in users whom the old file kept out. */
    if (fremovexattr(draft, "system.posix_acl_access") != 0 && errno != ENODATA && errno != ENOTSUP)
        return false;
    ssize_t size = flistxattr(old, names, sizeof names);
    for (ssize_t at = 0; at < size; at += (ssize_t)strlen(names + at) + 1) {
        if (text_equal(names + at, "security.ima") || text_equal(names + at, "security.evm"))
            continue; /* these cover the old contents */
        ssize_t length = fgetxattr(old, names + at, value, sizeof value);
        if (length < 0 || fsetxattr(draft, names + at, value, (size_t)length, 0) != 0)
            return false;
    }
    return size >= 0 || errno == ENOTSUP;
}

/* `old` is the file whose extended attributes it takes, or -1. */
static status replace(const char *path, span contents, const struct stat *like, int old, error *err)
{
    BUFFER(draft);
    buffer_printf(&draft, "%s.XXXXXX", path);
    TRY(buffer_check(&draft, err));
    AUTO(closep) int fd = mkostemp((char *)draft.data, O_CLOEXEC);
    if (fd < 0)
        return fail_errno(err, STATUS_FAILED, "cannot create a file beside %s", path);

    status result = fd_write_all(fd, contents, path, err);
    if (result == STATUS_OK &&
        (fchown(fd, like->st_uid, like->st_gid) != 0 || (old >= 0 && !copy_attributes(old, fd)) ||
         fchmod(fd, like->st_mode & 07777) != 0 || fsync(fd) != 0 ||
         rename(buffer_text(&draft), path) != 0))
        result = fail_errno(err, STATUS_FAILED, "cannot replace %s", path);
    if (result != STATUS_OK) {
        unlink(buffer_text(&draft));
        return result;
    }
    return file_sync_folder(path, err);
}

status file_replace(const char *path, span contents, mode_t mode, uid_t owner, gid_t group,
                    error *err)
{
    struct stat like = {.st_mode = mode, .st_uid = owner, .st_gid = group};
    return replace(path, contents, &like, -1, err);
}

status file_replace_like(const char *path, span contents, int old, error *err)
{
    struct stat like;
    if (fstat(old, &like) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot examine %s", path);
    return replace(path, contents, &like, old, err);
}

/* Programs live in PREFIX/bin, PREFIX/sbin or PREFIX/libexec/bursar, in the build tree too. */
status installed_path(const char *relative, buffer *path, error *err)
{
    char self[PATH_MAX] = "";
    if (readlink("/proc/self/exe", self, sizeof self - 1) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot find this program through /proc/self/exe");
    char *folder = dirname(self);
    const char *last = strrchr(folder, '/');
    if (text_equal(last, "/bursar"))
        folder = dirname(folder);
    const char *prefix = dirname(folder);
    buffer_printf(path, "%s/%s", text_equal(prefix, "/") ? "" : prefix, relative);
    return buffer_check(path, err);
}
