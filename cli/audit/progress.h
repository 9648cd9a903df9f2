/* Long readings of the trail, and how far they have come. */
#pragma once

#include "login/login.h"

typedef struct {
    const char *doing;
    int64_t shown_at; /* monotonic */
    bool is_on_screen;
} progress;

/* Work that ends quickly shows none. A terminal gets one line that is rewritten, and anything else
 * a line a second. */
#define PROGRESS(name, words) AUTO(progress_end) progress name = progress_begin(words)
progress progress_begin(const char *doing);
void progress_show(progress *p, int64_t done, int64_t total);
void progress_end(progress *p);

/* Sends the request, and asks for more until the service has finished. Writes the "lines" of each
 * reply to stdout. *reply is the last one. */
status call_with_progress(login *l, buffer *request, const char *doing, record *reply, error *err);
status call_with_progress_into(login *l, buffer *request, const char *doing, int fd, record *reply,
                               error *err);
