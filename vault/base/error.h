/* The result of every operation that can fail, and the words that explain it. */
#pragma once

/* These numbers are the exit statuses, the C API's codes and the wire's status field. */
typedef enum {
    STATUS_OK = 0,
    STATUS_FAILED = 1,      /* any other failure, a failed verification among them */
    STATUS_USAGE = 2,       /* wrong usage or unusable input */
    STATUS_DENIED = 3,      /* not approved or not permitted */
    STATUS_UNAVAILABLE = 4, /* unreachable, locked or degraded: worth retrying */
    STATUS_LOGIN = 5,       /* wrong PIN, account disabled, PIN must be changed */
    STATUS_POLICY = 6,      /* against policy */
} status;

/* Says what happened and, on a second line, what to do next. Never holds a secret. */
typedef struct {
    char text[2048];
} error;

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

void error_set(error *err, const char *format, ...) PRINTF_LIKE(2);
void error_set_errno(error *err, const char *format, ...) PRINTF_LIKE(2); /* adds ": <errno>" */
void error_prefix(error *err, const char *format, ...) PRINTF_LIKE(2);    /* "<prefix>: <text>" */
void error_append(error *err, const char *format, ...) PRINTF_LIKE(2);
void error_set_memory(error *err);

/* Macros, so that the compiler and the analyser see which status comes back. */
#define fail(err, code, ...) (error_set((err), __VA_ARGS__), (status)(code))
#define fail_errno(err, code, ...) (error_set_errno((err), __VA_ARGS__), (status)(code))
#define fail_memory(err) (error_set_memory(err), STATUS_UNAVAILABLE)
#define allocated(pointer, err) ((pointer) ? STATUS_OK : fail_memory(err))

/* Declares a pointer to a new object with this initialiser, or returns from the caller. */
#define NEW(T, name, ...)                                                                          \
    T *name = malloc(sizeof(T)); /* NOLINT(bugprone-macro-parentheses) */                          \
    TRY(allocated(name, err));                                                                     \
    *(name) = (T)__VA_ARGS__

/* Returns from the caller unless the step succeeds. Cleanup attributes free what it held. */
#define TRY(step)                                                                                  \
    do {                                                                                           \
        status try_status_ = (step);                                                               \
        if (try_status_ != STATUS_OK)                                                              \
            return try_status_;                                                                    \
    } while (0)
