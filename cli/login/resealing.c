#include "login/resealing.h"

#include "base/text.h"
#include "frame/output.h"

#include <inttypes.h>

/* The service answers every two seconds. */
enum { MOST_HINDERED_ANSWERS = 10 };

static status await(connection *service, error *err)
{
    int64_t left = INT64_MAX;
    for (int hindered = 0;;) {
        FRAME(request, "rekey.wait");
        record reply;
        TRY(connection_call(service, &request, &reply, err));
        if (!record_flag(reply, "again"))
            return STATUS_OK;
        const char *hindrance = record_text(reply, "hindrance");
        bool has_moved = record_int(reply, "left", 0) < left;
        left = record_int(reply, "left", 0);
        hindered = hindrance && !has_moved ? hindered + 1 : 0;
        if (hindered == MOST_HINDERED_ANSWERS)
            return fail(err, STATUS_FAILED, "%s", hindrance);
        if (has_moved && left > 0)
            say("%" PRId64 " rows have yet to be encrypted anew", left);
    }
}

status resealing_await(connection *service, record reply, error *err)
{
    if (!record_flag(reply, "resealing"))
        return STATUS_OK;
    buffer first = buffer_move(&service->reply);
    service->reply.locked = first.locked;
    status result = await(service, err);
    buffer_free(&service->reply);
    service->reply = first;
    if (result == STATUS_OK)
        return STATUS_OK;
    error_prefix(err, "the change is made, but the former root key may still open some rows");
    error_append(err, "\nthe service finishes that by itself once it can: see bursar status");
    return STATUS_FAILED; /* not one to try again */
}
