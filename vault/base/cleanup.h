/* Scope-bound release, so that an early return frees and wipes. */
#pragma once

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define AUTO(release) __attribute__((cleanup(release)))
#define UNUSED __attribute__((unused))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* DEFINE_AUTO(T, T_free) allows: AUTO(T_freep) T *thing = ...; */
#define DEFINE_AUTO(type, release)                                                                 \
    static inline void release##p(type **thing) /* NOLINT(bugprone-macro-parentheses) */           \
    {                                                                                              \
        if (*thing)                                                                                \
            (void)release(*thing);                                                                 \
    }

/* Moves a pointer or a descriptor out of a scope-bound variable. */
#define TAKE(pointer)                                                                              \
    __extension__({                                                                                \
        __typeof__(pointer) taken_ = (pointer);                                                    \
        (pointer) = NULL;                                                                          \
        taken_;                                                                                    \
    })

static inline int take_fd(int *fd)
{
    int taken = *fd;
    *fd = -1;
    return taken;
}

static inline void freep(void *pointer)
{
    free(*(void **)pointer);
}

static inline void closep(int *fd)
{
    int cause = errno;
    if (*fd >= 0)
        close(take_fd(fd));
    errno = cause;
}
