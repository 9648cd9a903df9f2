/* P-256 keys and ECDSA signatures as a TPM gives them, two numbers each, in public_key.h's forms.
 */
#pragma once

#include "base/buffer.h"

enum { COORDINATE_SIZE = 32 };

void coordinate_add(buffer *to, span number); /* with leading zeros, to its full size */

/* Fails unless the point is on the curve. */
status public_key_of_point(span x, span y, buffer *key, error *err);
status signature_of_pair(span r, span s, buffer *signature, error *err);
