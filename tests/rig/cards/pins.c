#include "pins.h"

#include "base/text.h"
#include "memory.h"

static const char *counter_of(const char *which)
{
    return text_equal(which, PIN) ? "pin-tries" : "puk-tries";
}

int pin_tries_left(const char *which)
{
    return memory_number(counter_of(which));
}

size_t pin_size(const char *which)
{
    BUFFER(secret);
    memory_read(which, &secret);
    return secret.size;
}

status_word pin_status(const char *which, bool verified)
{
    return verified ? SW_OK : (status_word)(SW_TRIES_LEFT + pin_tries_left(which));
}

status_word pin_present(const char *which, span offered)
{
    int tries = pin_tries_left(which);
    if (tries == 0) {
        memory_log("%s blocked", which);
        return SW_BLOCKED;
    }

    BUFFER(secret);
    memory_read(which, &secret);
    bool right = span_equal(offered, buffer_span(&secret));
    memory_set_number(counter_of(which), right ? memory_number("most-tries") : tries - 1);
    memory_log("%s %s", which, right ? "right" : "wrong");
    return pin_status(which, right);
}

status_word pin_malformed(const char *which)
{
    memory_log("%s malformed", which);
    return SW_WRONG_DATA;
}

status_word pin_replace(const char *which, span secret, const char *how)
{
    memory_write(which, secret);
    memory_set_number(counter_of(which), memory_number("most-tries"));
    memory_log("%s %s", which, how);
    return SW_OK;
}

void pin_show_unlocked(bool unlocked)
{
    if (unlocked)
        memory_write("unlocked", (span){0});
    else
        unlink("unlocked");
}
