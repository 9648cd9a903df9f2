/* A second thread's help with work that can be shared out.
 *
 * The asker and the helper each take pieces of the work until none is left. The helper may come
 * late or never, as in a program that has no workers, so the asker must be able to do it all. */
#pragma once

#include <stdbool.h>

typedef struct helper helper;

/* Has `share` called on a worker. Only the thread that decides may ask, and NULL is a valid answer.
 * Help is urgent if fetches wait for it. */
helper *helper_ask(void (*share)(void *state), void *state, bool is_urgent);

/* On any thread. Waits if `share` is running; afterwards it never runs. */
void helper_dismiss(helper **h);

/* For the pool. `start` sees to it that helper_work() may be called, and then helper_release(). */
void helpers_come_from(void (*start)(helper *h, bool is_urgent));
void helper_work(helper *h);
void helper_release(helper *h);
