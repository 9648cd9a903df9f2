/* A card's two secrets, their counters, and the log of every presentation. */
#pragma once

#include "apdu.h"

/* Each is the name of its item in the card's memory. OpenPGP calls its PUK the admin PIN. */
#define PIN "pin"
#define PUK "puk"

int pin_tries_left(const char *which);
size_t pin_size(const char *which);

/* What VERIFY without data answers. */
status_word pin_status(const char *which, bool verified);

/* A wrong one costs a try, and a right one restores them all. */
status_word pin_present(const char *which, span offered);

/* Notes a presentation that the card cannot judge, which costs no try. */
status_word pin_malformed(const char *which);

/* Sets the secret and restores its tries; `how` goes into the log. */
status_word pin_replace(const char *which, span secret, const char *how);

/* Keeps the item `unlocked` in existence for as long as keys can be used. */
void pin_show_unlocked(bool unlocked);
