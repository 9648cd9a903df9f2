#include "service/identity/hash_cache.h"

#include "base/clock.h"

#include <pthread.h>
#include <time.h>

enum { SLOTS = 256 };

/* A write through a shared mapping may leave a file's times alone, so no entry lasts for ever. */
#define LIFETIME_MS (5 * MINUTE * 1000)

typedef struct {
    struct stat about;
    digest sha256;
    int64_t expires_ms;
} entry;

static entry entries[SLOTS];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* The owner can set the time of modification back, but not the time of change. */
static bool same_version(const struct stat *a, const struct stat *b)
{
    return same_file(a, b) && a->st_size == b->st_size && same_time(a->st_mtim, b->st_mtim) &&
           same_time(a->st_ctim, b->st_ctim);
}

static int64_t milliseconds(struct timespec time)
{
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

/* File times move in ticks, whole seconds on some file systems. Until the tick of the last change
 * is over, another change could get the same time. */
static bool has_settled(const struct stat *about)
{
    struct timespec now;
    int64_t tick_ms = about->st_ctim.tv_nsec == 0 ? 2000 : 50;
    return clock_gettime(CLOCK_REALTIME, &now) == 0 &&
           milliseconds(now) - milliseconds(about->st_ctim) > tick_ms;
}

/* The file's own entry, or else the oldest. */
static entry *slot_for(const struct stat *about)
{
    entry *oldest = entries;
    for (entry *e = entries; e < entries + SLOTS; e++) {
        if (same_file(&e->about, about))
            return e;
        if (e->expires_ms < oldest->expires_ms)
            oldest = e;
    }
    return oldest;
}

bool hash_cache_find(const held_file *file, digest *sha256)
{
    if ((size_t)file->about.st_size <= HASH_CACHE_SMALLEST)
        return false;
    pthread_mutex_lock(&lock);
    const entry *e = slot_for(&file->about);
    bool found = same_version(&e->about, &file->about) && clock_monotonic_ms() < e->expires_ms;
    if (found)
        *sha256 = e->sha256;
    pthread_mutex_unlock(&lock);
    return found;
}

status hash_cache_compute(const held_file *file, const char *path, digest *sha256, error *err)
{
    struct stat after;
    bool keep = (size_t)file->about.st_size > HASH_CACHE_SMALLEST && has_settled(&file->about);
    AUTO(closep) int fd = held_file_reader(file);
    if (fd < 0)
        return fail_errno(err, STATUS_DENIED, "the service cannot read %s", path);
    TRY(sha256_of_fd(fd, sha256, err));
    if (fstat(fd, &after) != 0 || !same_version(&after, &file->about))
        return fail(err, STATUS_DENIED, "%s changed while the service was reading it", path);
    if (keep) {
        pthread_mutex_lock(&lock);
        *slot_for(&after) = (entry){after, *sha256, clock_monotonic_ms() + LIFETIME_MS};
        pthread_mutex_unlock(&lock);
    }
    return STATUS_OK;
}
