/* A fast salted hash, by which a stored value is recognised later. It never serves as a key. */
#pragma once

#include "base/buffer.h"

/* Appends the bytes that key_derive() would, for a value of any length and a salt of 14 or more. */
status value_hash(span value, span salt, const char *purpose, buffer *hash, error *err);
