/* A key that wants a touch says nothing: its call blocks, and fails if no touch comes. */
#pragma once

#include "pkcs11/token.h"

#include <pthread.h>

typedef struct {
    void (*ask)(void);
    pthread_t thread;
    int done; /* an eventfd; it and the thread exist only while `watching` */
    bool watching;
    bool asked; /* the call took so long that the holder was asked; read it after the end */
} touch_watch;

/* Put these round one use of a key. If no thread can be had, the holder is not asked. */
void touch_watch_begin(touch_watch *w, const card *c);
void touch_watch_end(touch_watch *w);
