/* The command line of CyberArk's clipasswordsdk, in Bursar's terms. */
#pragma once

#include "base/bounds.h"
#include "base/buffer.h"

enum { MOST_OUTPUTS = 64 };

typedef struct {
    char secret[LIMIT_NAME + 1];
    const char *application, *reason, *separator; /* borrowed; the reason may be NULL */
    bool fails_during_change;
    int64_t timeout; /* in seconds, or 0 */
    size_t count;
    /* For each item of -o: NAME, NAME:KEY, or "" for PasswordChangeInProcess. */
    char outputs[MOST_OUTPUTS][LIMIT_NAME + 1 + LIMIT_FIELD_KEY + 1];
} cyberark_request;

/* Reads the words from GetPassword on. An error names what is not supported. */
status cyberark_request_read(char *const *words, cyberark_request *request, error *err);
