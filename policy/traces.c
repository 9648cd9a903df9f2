#include "policy/traces.h"

#include "policy/word_list.h"

#include <malloc.h>
#include <pthread.h>

static _Thread_local size_t depth;

/* zxcvbn frees its matches unwiped, and a match's position and rank give away a word. M_PERTURB has
 * glibc overwrite what is freed. It holds for all threads, so the last one out turns it off. */
static void overwrite_what_is_freed(bool begins)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static size_t threads;
    pthread_mutex_lock(&lock);
    if (begins ? threads++ == 0 : --threads == 0)
        mallopt(M_PERTURB, begins ? 0xff : 0);
    pthread_mutex_unlock(&lock);
}

/* M_PERTURB spares the blocks that glibc keeps in the thread's cache. */
static void wipe_cached_blocks(void)
{
    enum { SMALLEST = 24, LARGEST = 1032, STEP = 16, OF_EACH_SIZE = 7 };
    for (size_t size = SMALLEST; size <= LARGEST; size += STEP) {
        void *blocks[OF_EACH_SIZE];
        for (size_t i = 0; i < OF_EACH_SIZE; i++) {
            blocks[i] = malloc(size);
            if (blocks[i])
                explicit_bzero(blocks[i], size);
        }
        for (size_t i = 0; i < OF_EACH_SIZE; i++)
            free(blocks[i]);
    }
}

void traces_begin(void)
{
    if (depth++ == 0)
        overwrite_what_is_freed(true);
}

void traces_wipe(void)
{
    if (--depth > 0)
        return;
    overwrite_what_is_freed(false);
    wipe_cached_blocks();
    word_list_rest();
}
