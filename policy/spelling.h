/* The plain spelling in which passwords, names and word lists are compared: a byte a letter. */
#pragma once

#include "base/buffer.h"

/* Like utf8_take(), but a byte that is not UTF-8 is read as Latin-1. */
bool character_take(span *from, uint32_t *character);

/* Whether it only modifies the character before it. */
bool character_is_accent(uint32_t character);

/* Appends text until `plain` has `most` bytes. Latin letters lose their accents and keep their
 * case. Any other character outside ASCII becomes one byte above 127, and so does NUL. */
void spelling_add(buffer *plain, span text, size_t most);

/* These are about bytes of a plain spelling, whatever the locale. */
bool spelling_is_letter(uint8_t byte);
bool spelling_is_digit(uint8_t byte);
uint8_t spelling_lower(uint8_t byte);

/* The letters that a digit or a sign is used for, as @ is for a; else the empty text. */
const char *spelling_disguises(uint8_t byte);
