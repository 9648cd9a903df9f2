#include "base/locked.h"

#include "base/cleanup.h"
#include "base/registers.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

static bool required;

/* Mapping and locking a page costs more than a whole fetch, so wiped ones are used again. */
static _Atomic(void *) spare_pages[128];

size_t locked_round(size_t size)
{
    size_t page = (size_t)getpagesize();
    return (size + page - 1) / page * page;
}

static bool is_kept(size_t size)
{
    return size <= (size_t)getpagesize();
}

static void *take_spare(void)
{
    for (size_t i = 0; i < COUNT_OF(spare_pages); i++) {
        void *page = atomic_load(&spare_pages[i]) ? atomic_exchange(&spare_pages[i], NULL) : NULL;
        if (page)
            return page;
    }
    return NULL;
}

static bool keep_spare(void *page)
{
    for (size_t i = 0; i < COUNT_OF(spare_pages); i++) {
        void *none = NULL;
        if (!atomic_load(&spare_pages[i]) &&
            atomic_compare_exchange_strong(&spare_pages[i], &none, page))
            return true;
    }
    return false;
}

void *locked_alloc(size_t size)
{
    void *memory = is_kept(size) ? take_spare() : NULL;
    if (memory && !required)
        mlock(memory, size); /* a fork may have unlocked it; the service never forks */
    if (memory)
        return memory;

    memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return NULL;
    madvise(memory, size, MADV_DONTDUMP);
    if (mlock(memory, size) != 0 && required) {
        munmap(memory, size);
        return NULL;
    }
    return memory;
}

void locked_free(void *memory, size_t size)
{
    if (!memory)
        return;
    explicit_bzero(memory, size);
    registers_wipe();
    if (!is_kept(size) || !keep_spare(memory))
        munmap(memory, size);
}

void locked_require(void)
{
    required = true;
}

void forbid_memory_dumps(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    prctl(PR_SET_DUMPABLE, 0);
}
