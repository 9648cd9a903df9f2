#include "audit/progress.h"

#include "base/clock.h"
#include "base/file.h"
#include "frame/output.h"

#include <stdio.h>

enum { TERMINAL_EVERY_MS = 250, OTHERWISE_EVERY_MS = 1000 };

progress progress_begin(const char *doing)
{
    return (progress){.doing = doing, .shown_at = clock_monotonic_ms()};
}

void progress_show(progress *p, int64_t done, int64_t total)
{
    int64_t now = clock_monotonic_ms();
    if (now - p->shown_at < TERMINAL_EVERY_MS || total <= 0)
        return;
    int percent = done >= total ? 99 : (int)(100.0 * (double)done / (double)total);
    if (isatty(STDERR_FILENO)) {
        fprintf(stderr, "\rbursar: %s: %2d%%", p->doing, percent);
        p->is_on_screen = true;
    } else if (now - p->shown_at >= OTHERWISE_EVERY_MS) {
        say("%s: %d%%", p->doing, percent);
    } else {
        return;
    }
    p->shown_at = now;
}

void progress_end(progress *p)
{
    if (p->is_on_screen)
        fputs("\r\033[K", stderr);
    p->is_on_screen = false;
}

status call_with_progress(login *l, buffer *request, const char *doing, record *reply, error *err)
{
    return call_with_progress_into(l, request, doing, STDOUT_FILENO, reply, err);
}

status call_with_progress_into(login *l, buffer *request, const char *doing, int fd, record *reply,
                               error *err)
{
    PROGRESS(p, doing);
    TRY(login_call(l, request, reply, err));
    for (;;) {
        BUFFER(more);
        TRY(fd_write_all(fd, record_bytes(*reply, "lines"), "the output", err));
        if (!record_flag(*reply, "more"))
            return STATUS_OK;
        progress_show(&p, record_int(*reply, "done", 0), record_int(*reply, "total", 0));
        frame_begin_request(&more, "audit.more");
        TRY(login_call(l, &more, reply, err));
    }
}
