/* Messages for the site's programs. Each is stored in the commit that causes it, goes out once that
 * is durable, and stays until its program has exited with 0. So neither a kill nor a mail server
 * that is down loses one, and a program may get one twice. */
#pragma once

#include "core/engine/call.h"

typedef enum { OUTBOX_INCIDENTS, OUTBOX_EVENTS, OUTBOXES } outbox;

typedef struct {
    const char *kind, *name; /* the program's arguments */
    int64_t request;         /* for the record of the delivery, or 0 */
    record fields;           /* its input, as a line of JSON */
} letter;

/* Appends the fields "time", "host" and "vault", which every message has. */
void letter_put_origin(const vault *v, buffer *fields);

/* The caller sees to it that the outbox has a program, and that numbers rise. */
status outbox_add(vault *v, outbox which, int64_t number, const letter *what, error *err);

/* For a locked vault, which can neither read nor write its rows. The message is kept in memory,
 * goes before those that are stored, and replaces the one that was kept before. */
status outbox_add_unstored(outbox which, const letter *what, error *err);

/* Starts what is due. Call it only when everything is committed. */
void outboxes_send(vault *v);

size_t outbox_size(vault *v, outbox which);
bool outbox_is_failing(outbox which); /* by the latest try */

/* Leaves *row empty once the message is delivered. After a failed try it has the text "failure". */
status outbox_look_up(vault *v, outbox which, int64_t number, buffer *row, error *err);
