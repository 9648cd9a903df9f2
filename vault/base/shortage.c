#include "base/shortage.h"

#include "base/clock.h"

#include <errno.h>
#include <stdatomic.h>

static _Atomic int64_t latest_at;
static atomic_int latest_cause;

bool shortage_is(int cause)
{
    return cause == ENOMEM || cause == ENOBUFS || cause == EMFILE || cause == ENFILE ||
           cause == EAGAIN || cause == EIO || cause == ESTALE;
}

void shortage_note(int cause)
{
    if (!shortage_is(cause))
        return;
    latest_cause = cause;
    latest_at = clock_monotonic_ms();
}

int shortage_since(int64_t moment)
{
    return latest_at >= moment ? latest_cause : 0;
}
