#include "base/helper.h"

#include "base/cleanup.h"

#include <pthread.h>
#include <stdatomic.h>

struct helper {
    pthread_mutex_t lock;       /* held while it works */
    void (*share)(void *state); /* NULL once it is dismissed */
    void *state;
    atomic_int holders;
};

static void (*start_helper)(helper *h, bool is_urgent);

void helpers_come_from(void (*start)(helper *h, bool is_urgent))
{
    start_helper = start;
}

helper *helper_ask(void (*share)(void *state), void *state, bool is_urgent)
{
    helper *h = start_helper ? malloc(sizeof *h) : NULL;
    if (h) {
        *h = (helper){PTHREAD_MUTEX_INITIALIZER, share, state, .holders = 2};
        start_helper(h, is_urgent);
    }
    return h;
}

void helper_work(helper *h)
{
    pthread_mutex_lock(&h->lock);
    if (h->share)
        h->share(h->state);
    pthread_mutex_unlock(&h->lock);
}

void helper_release(helper *h)
{
    if (--h->holders == 0)
        free(h);
}

void helper_dismiss(helper **h)
{
    if (!*h)
        return;
    pthread_mutex_lock(&(*h)->lock);
    (*h)->share = NULL;
    pthread_mutex_unlock(&(*h)->lock);
    helper_release(TAKE(*h));
}
