/* Card readers, through PC/SC. Nothing here is called for a token that is in no reader. */
#pragma once

#include "base/record.h"

enum { READER_NAME_SIZE = 128 };

/* Appends a list of records with `name`, the flag `card`, and `trouble` if that card is out of any
 * module's reach. Fails, with the cause and its fix, unless pcscd shows this user a reader. */
status readers_list(buffer *readers, error *err);

/* The same, but it only fails: also with the first reader's trouble. */
status readers_check(error *err);

/* Returns when a card comes or goes in any reader, or after `wait_ms`. */
void readers_await_change(int wait_ms);

/* One stay of a card in a reader. A card that is pulled and put back begins another. */
typedef struct {
    char reader[READER_NAME_SIZE];
    unsigned long events; /* the reader's count of insertions and removals */
} insertion;

/* Finds the card in the reader that a PKCS#11 slot describes. Slots cut long names short, so this
 * returns how many readers with cards could be meant; *found is good if that is one. */
size_t insertion_find(const char *slot_description, insertion *found);

/* Waits up to `wait_ms` for the card to leave. Losing the reader or pcscd counts as leaving. */
bool insertion_ended(const insertion *in, int wait_ms);

/* Sends one APDU that holds no secret. Returns the status word, or 0 if the card gave none. */
unsigned insertion_ask(const insertion *in, span apdu, buffer *answer);

/* Makes the card forget that it was given a PIN. */
void insertion_reset(const insertion *in);
