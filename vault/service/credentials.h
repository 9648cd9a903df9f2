/* The socket for systemd's LoadCredential=. systemd says what it wants in the address that it
 * connects from, sends nothing, and takes all that it reads as the value. Here that becomes an
 * ordinary "get", so that there is one path to a value. */
#pragma once

#include "service/listener.h"
#include "service/peer.h"

/* Listens at credentials.sock beside the main socket. If it cannot, it logs why, and leaves l->fd
 * at -1: jobs that do not use systemd are served all the same. */
void credentials_listen(listener *l, const char *main_socket);

/* Writes the request that the peer's address stands for into its input. */
status credential_make_request(peer *p, error *err);

/* Reduces the reply to the bare value. A refusal can only be nothing, and is logged. */
void credential_finish_reply(peer *p);
