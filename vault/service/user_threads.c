#include "service/user_threads.h"

#include <pthread.h>

#define STACK_SIZE MIB

static void *answer(void *question)
{
    user_question_answer(question);
    return NULL;
}

bool user_thread_start(user_question *q)
{
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    int failure = pthread_create(&thread, &attributes, answer, q);
    pthread_attr_destroy(&attributes);
    return failure == 0;
}
