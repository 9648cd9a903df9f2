#include "jobs/asking.h"

#include "base/clock.h"
#include "frame/output.h"

#include <poll.h>

enum { FIRST_PAUSE_MS = 25, LONGEST_PAUSE_MS = 1000, SHORTEST_ATTEMPT_MS = 1000 };

void answer_free(answer *a)
{
    buffer_free(&a->frame);
    a->reply = (record){0};
}

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

status keep_trying(const invocation *in, timed_attempt *attempt, void *context, error *err)
{
    const char *patience = option_value(in, "wait");
    int64_t seconds = 0;
    if (patience)
        TRY(duration_parse(patience, &seconds, err));

    int64_t deadline = patience ? clock_monotonic_ms() + seconds * 1000 : 0;
    for (int64_t pause = FIRST_PAUSE_MS;; pause = least(2 * pause, LONGEST_PAUSE_MS)) {
        int64_t soonest = patience ? clock_monotonic_ms() + SHORTEST_ATTEMPT_MS : 0;
        status result = attempt(context, deadline > soonest ? deadline : soonest, err);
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

typedef struct {
    const char *socket_path;
    question *ask;
    const fetch *wanted;
    answer *got;
} inquiry;

static status ask_once(void *context, int64_t ends_at, error *err)
{
    const inquiry *i = context;
    CONNECTION(service);
    if (i->wanted->count == 0)
        return STATUS_OK;
    TRY(connection_open_until(&service, i->socket_path, ends_at, err));
    TRY(i->ask(&service, i->wanted, &i->got->reply, err));
    i->got->frame = buffer_move(&service.reply);
    say_notices(i->got->reply);
    return STATUS_OK;
}

status ask_service(const invocation *in, question *ask, const fetch *wanted, answer *got,
                   error *err)
{
    TRY(fetch_check_names(wanted, err));
    return keep_trying(in, ask_once, &(inquiry){option_value(in, "socket"), ask, wanted, got}, err);
}
