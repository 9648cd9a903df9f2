/* All connections: who gets one, and for how long. */
#pragma once

#include "service/peer.h"

typedef struct {
    int epoll;
    size_t limit;
    size_t count;
    peer_list all;
    peer_list gone; /* freed at the end of the round, when no event can name them */
    LIST_HEAD(, user_load) users;
} peers;

void peers_init(peers *set, int epoll);

/* Takes over a connection. When there is no room, the user who holds the most gives one up, which
 * may be this one: the result is then NULL. */
peer *peers_admit(peers *set, int fd);

/* Has epoll report these events, or none. */
void peers_watch(peers *set, peer *p, uint32_t events);

/* Moves a peer on to reading or writing, and sets the time that it has for that. */
void peers_await(peers *set, peer *p, peer_state state);

/* Only for a peer that is reading or writing. */
void peers_close(peers *set, peer *p);
void peers_close_late(peers *set);
void peers_free_gone(peers *set);
