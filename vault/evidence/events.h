/* The events that events.def lists. */
#pragma once

#include "base/text.h"

typedef enum {
#define EVENT(id, name, meaning) EVENT_##id,
#include "evidence/events.def"
    EVENT_COUNT
} event_id;

static inline const char *event_name(event_id which)
{
    static const char *const names[] = {
#define EVENT(id, name, meaning) name,
#include "evidence/events.def"
    };
    return names[which];
}

/* A trail keeps names, and a member of a later release can send one that is not listed. */
static inline bool event_is(const char *name, event_id which)
{
    return text_equal(name, event_name(which));
}
