#include "jobs/asking.h"

#include "base/clock.h"
#include "frame/output.h"

#include <poll.h>

enum { FIRST_PAUSE_MS = 25, LONGEST_PAUSE_MS = 1000 };

void answer_free(answer *a)
{
    buffer_free(&a->frame);
    a->reply = (record){0};
}

static status ask_once(const invocation *in, question *ask, const fetch *wanted, answer *got,
                       error *err)
{
    CONNECTION(service);
    TRY(connection_open(&service, option_value(in, "socket"), err));
    TRY(ask(&service, wanted, &got->reply, err));
    got->frame = buffer_move(&service.reply);
    say_notices(got->reply);
    return STATUS_OK;
}

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

status ask_service(const invocation *in, question *ask, const fetch *wanted, answer *got,
                   error *err)
{
    const char *patience = option_value(in, "wait");
    int64_t seconds = 0;
    if (patience)
        TRY(duration_parse(patience, &seconds, err));
    TRY(fetch_check_names(wanted, err));
    if (wanted->count == 0)
        return STATUS_OK;

    int64_t deadline = patience ? clock_monotonic_ms() + seconds * 1000 : 0;
    for (int64_t pause = FIRST_PAUSE_MS;; pause = least(2 * pause, LONGEST_PAUSE_MS)) {
        status result = ask_once(in, ask, wanted, got, err);
        if (result != STATUS_UNAVAILABLE || !patience)
            return result;
        int64_t left = deadline - clock_monotonic_ms();
        if (left <= 0) {
            error_prefix(err, "gave up after %s", patience);
            return result;
        }
        if (pause == FIRST_PAUSE_MS)
            say("waiting up to %s: %s", patience, err->text);
        poll(NULL, 0, (int)least(pause, left));
    }
}
