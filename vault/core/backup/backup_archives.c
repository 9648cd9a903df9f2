#include "core/backup/backup_archives.h"

#include "base/file.h"
#include "base/text.h"
#include "crypto/symmetric.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <sys/stat.h>

#define NAME_START "trail-"
#define NAME_END ".jsonl"
#define DRAFT_NAME ".restored"

enum { NAME_SIZE = 120, NUMBER_SIZE = 8, NAMED_HASH_SIZE = 6 };

DEFINE_AUTO(DIR, closedir)

/* Where one file's bytes lie. */
typedef struct {
    char name[NAME_SIZE];
    off_t start, end;
} entry;

static status fail_damaged(error *err)
{
    return fail(err, STATUS_FAILED, "the backup is damaged: its archives are not in order");
}

static bool is_archive_name(const char *name)
{
    size_t length = strnlen(name, NAME_SIZE);
    return length < NAME_SIZE && text_has_at(span_of_text(name), 0, NAME_START) &&
           text_equal(name + strlen(NAME_START) +
                          strspn(name + strlen(NAME_START), "0123456789abcdef-"),
                      NAME_END);
}

static status copy_range(int from, off_t start, off_t end, int to, error *err)
{
    while (start < end) {
        ssize_t sent = sendfile(to, from, &start, (size_t)(end - start));
        if (sent == 0)
            return fail(err, STATUS_FAILED, "an archive of the trail was cut short meanwhile");
        if (sent < 0 && errno != EINTR)
            return fail_errno(err, STATUS_FAILED, "cannot copy an archive of the trail");
    }
    return STATUS_OK;
}

static status write_number(int fd, off_t number, error *err)
{
    BUFFER(bytes);
    buffer_add_number(&bytes, NUMBER_SIZE, (uint64_t)number);
    TRY(buffer_check(&bytes, err));
    return fd_write_all(fd, buffer_span(&bytes), "the snapshot", err);
}

static bool read_number(int fd, off_t at, off_t most, off_t *number)
{
    uint8_t bytes[NUMBER_SIZE];
    uint64_t read = 0;
    bool is_whole = most >= 0 && pread(fd, bytes, sizeof bytes, at) == NUMBER_SIZE &&
                    span_take_number(&SPAN_OF(bytes), NUMBER_SIZE, &read) && read <= (uint64_t)most;
    *number = is_whole ? (off_t)read : 0;
    return is_whole;
}

static status pack_one(int folder, const char *name, int fd, int64_t *count, error *err)
{
    uint8_t padded[NAME_SIZE] = {0};
    struct stat facts;
    AUTO(closep) int file = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0 && (errno == ENOENT || errno == ELOOP)) /* it is kept elsewhere */
        return STATUS_OK;
    if (file < 0 || fstat(file, &facts) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot read archive/%s in the state folder", name);
    if (!S_ISREG(facts.st_mode))
        return STATUS_OK;
    text_copy((char *)padded, sizeof padded, name);
    TRY(fd_write_all(fd, SPAN_OF(padded), "the snapshot", err));
    TRY(write_number(fd, facts.st_size, err));
    ++*count;
    return copy_range(file, 0, facts.st_size, fd, err);
}

static status archive_folder(const char *folder, buffer *path, error *err)
{
    buffer_printf(path, "%s/archive", folder);
    return buffer_check(path, err);
}

status archives_pack(const char *folder, int fd, int64_t *count, error *err)
{
    BUFFER(path);
    *count = 0;
    TRY(archive_folder(folder, &path, err));
    AUTO(closedirp) DIR *listing = opendir(buffer_text(&path));
    if (!listing && errno != ENOENT && errno != ENOTDIR)
        return fail_errno(err, STATUS_FAILED, "cannot read %s", buffer_text(&path));
    off_t database_size = lseek(fd, 0, SEEK_END);
    for (const struct dirent *each; listing && (each = readdir(listing));)
        if (is_archive_name(each->d_name))
            TRY(pack_one(dirfd(listing), each->d_name, fd, count, err));
    return *count > 0 ? write_number(fd, database_size, err) : STATUS_OK;
}

/* Steps to the entry after *e, which must end by `limit`. */
static status next_entry(int fd, off_t limit, entry *e, error *err)
{
    off_t size;
    off_t at = e->end;
    e->start = at + NAME_SIZE + NUMBER_SIZE;
    if (pread(fd, e->name, NAME_SIZE, at) != NAME_SIZE || !is_archive_name(e->name) ||
        !read_number(fd, at + NAME_SIZE, limit - e->start, &size))
        return fail_damaged(err);
    e->end = e->start + size;
    return STATUS_OK;
}

status archives_split_off(int fd, int apart, error *err)
{
    off_t database_size;
    off_t limit = lseek(fd, 0, SEEK_END) - NUMBER_SIZE;
    if (!read_number(fd, limit, limit, &database_size))
        return fail_damaged(err);
    for (entry e = {.end = database_size}; e.end < limit;)
        TRY(next_entry(fd, limit, &e, err));
    TRY(copy_range(fd, database_size, limit, apart, err));
    if (fsync(apart) != 0 || ftruncate(fd, database_size) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot set the backup's archives apart");
    return STATUS_OK;
}

/* An archive's name ends in some of its hash. */
static bool is_there_and_whole(int folder, const char *name)
{
    BUFFER(ending);
    digest sum;
    AUTO(closep) int file = openat(folder, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0 || sha256_of_fd(file, &sum, &(error){0}) != STATUS_OK)
        return errno != ENOENT; /* what cannot be judged is left alone */
    buffer_add_hex(&ending, (span){sum.bytes, NAMED_HASH_SIZE});
    buffer_add_text(&ending, NAME_END);
    return strstr(name, buffer_text(&ending)) != NULL;
}

static status unpack_one(int apart, const entry *e, int folder, error *err)
{
    AUTO(closep)
    int draft =
        openat(folder, DRAFT_NAME, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (draft >= 0)
        TRY(copy_range(apart, e->start, e->end, draft, err));
    if (draft < 0 || fsync(draft) != 0 || renameat(folder, DRAFT_NAME, folder, e->name) != 0 ||
        fsync(folder) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot write archive/%s in the state folder",
                          e->name);
    return STATUS_OK;
}

status archives_unpack(int apart, const char *folder, int64_t *count, error *err)
{
    BUFFER(path);
    off_t limit = lseek(apart, 0, SEEK_END);
    *count = 0;
    if (limit == 0)
        return STATUS_OK;
    TRY(archive_folder(folder, &path, err));
    (void)mkdir(buffer_text(&path), 0700);
    AUTO(closep) int place = open(buffer_text(&path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (place < 0)
        return fail_errno(err, STATUS_FAILED, "cannot make %s", buffer_text(&path));
    for (entry e = {0}; e.end < limit;) {
        TRY(next_entry(apart, limit, &e, err));
        if (is_there_and_whole(place, e.name))
            continue;
        TRY(unpack_one(apart, &e, place, err));
        ++*count;
    }
    return file_sync_folder(buffer_text(&path), err);
}
