/* One connection: reading its request and writing its reply, without ever waiting for it. */
#pragma once

#include "service/caller_check.h"
#include "service/dispatch.h"

#include <sys/queue.h>

typedef enum {
    PEER_READING,
    PEER_HELD,      /* its reply waits for the commit */
    PEER_RETRYING,  /* its request is to be dispatched again at `deadline` */
    PEER_INSPECTED, /* is being inspected, until `deadline` at most */
    PEER_WORKING,   /* its task is on another thread */
    PEER_COUNTING,  /* its reply waits for the TPM's counter */
    PEER_WRITING,
    PEER_GONE,
} peer_state;

/* What one Unix user has the service hold. */
typedef struct user_load {
    LIST_ENTRY(user_load) link;
    uid_t uid;
    size_t connections;
    size_t input_bytes;
    size_t reply_bytes;
} user_load;

typedef struct peer {
    TAILQ_ENTRY(peer) link;   /* among all, the longest silent first */
    TAILQ_ENTRY(peer) queued; /* among the held or the parked */
    int fd;                   /* -1 once the other side has gone */
    uint32_t events;          /* that epoll reports; 0 while it is not in the set */
    caller who;
    caller_check caller_check;
    bool is_credential; /* came through the credentials socket */
    user_load *user;
    session session;
    peer_state state;
    int64_t deadline; /* monotonic */

    /* The exchange in hand. */
    buffer input;
    size_t input_charged;
    int64_t arrived; /* monotonic */
    const operation *op;
    call call;
    int64_t counter_awaited;
    status result;
    error err;
    buffer reply;
    size_t reply_charged;
    size_t sent;
    bool hang_up; /* after this reply */
} peer;

typedef TAILQ_HEAD(, peer) peer_list;

typedef enum { INPUT_PARTIAL, INPUT_WHOLE, INPUT_BAD, INPUT_ENDED } input_progress;

/* Reads what has come. For INPUT_BAD, p->result and p->err say why. */
input_progress peer_read(peer *p);
void peer_drop_input(peer *p);

/* Brings the user's load up to date with the reply's size. */
void peer_charge_reply(peer *p);

/* Puts the result, its message and the notices into the reply, and finishes the frame. */
void peer_finish_reply(peer *p);

typedef enum { OUTPUT_PARTIAL, OUTPUT_SENT, OUTPUT_ENDED } output_progress;
output_progress peer_write(peer *p);

/* Says why to a connection that is about to be closed, if it will take it at once. */
void turn_away(int fd, status code, const char *why);
