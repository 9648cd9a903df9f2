/* The two virtual readers that vpcd gives pcscd, numbered 0 and 1. */
#pragma once

#include "family.h"

/* Is the card in that reader until pcscd ends or the card's trap pulls it.
 *
 * The item `trap` holds "pull|hold before|after COMMAND N", and springs once, at the Nth such
 * command from now. COMMAND is verify, change, unblock or use-key. A card that holds keeps the
 * host waiting for as long as its item `held` exists. */
void reader_serve(int reader, const card_family *family);

/* Takes the reader's card exclusively, as GnuPG does, says so, and keeps it until killed. */
void reader_monopolise(int reader);

/* Waits until pcscd reports a card in the reader, or none. */
void reader_await(int reader, bool present);
