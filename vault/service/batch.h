/* Takes requests to their replies. All that arrive in one round of the loop share one commit, and
 * no reply leaves before it. */
#pragma once

#include "service/peers.h"
#include "service/workers.h"

typedef struct {
    vault *v;
    peers *peers;
    peer_list held;   /* until the commit */
    peer_list parked; /* retrying, being inspected, or waiting for the counter */
    uint64_t era;     /* changes each time that the vault is found locked after being unlocked */
    uint64_t restores;
    bool was_unlocked;
} batch;

void batch_init(batch *b, vault *v, peers *set);

/* The peer's socket is ready. */
void batch_attend(batch *b, peer *p);
void batch_serve_credential(batch *b, peer *p);
void batch_finish_task(batch *b, const finished_task *done);

/* Dispatches again, or answers, the parked peers whose time has come. */
void batch_resume(batch *b);

/* Commits, and then sends the replies, or a refusal in the place of each. */
void batch_commit(batch *b);
