#include "pkcs11/touch.h"

#include <poll.h>
#include <sys/eventfd.h>

/* Most cards have signed by then. */
enum { PATIENCE_MS = 1000 };

static void *watch(void *state)
{
    touch_watch *w = state;
    struct pollfd done = {.fd = w->done, .events = POLLIN};
    w->asked = TEMP_FAILURE_RETRY(poll(&done, 1, PATIENCE_MS)) == 0;
    if (w->asked)
        w->ask();
    return NULL;
}

void touch_watch_begin(touch_watch *w, const card *c)
{
    *w = (touch_watch){.ask = c->ask_for_touch};
    w->done = w->ask ? eventfd(0, EFD_CLOEXEC) : -1;
    w->watching = w->done >= 0 && pthread_create(&w->thread, NULL, watch, w) == 0;
    if (!w->watching && w->done >= 0)
        close(w->done);
}

void touch_watch_end(touch_watch *w)
{
    if (!w->watching)
        return;
    eventfd_write(w->done, 1);
    pthread_join(w->thread, NULL);
    close(w->done);
    w->watching = false;
}
