#pragma once

#include "core/engine/call.h"

/* Appends to the reply's list what a card signed: the text, the fields of `signer` (officer, time,
 * public_key, signature), and the vault's own signed word for whose key that was, and when. */
status evidence_put(call *c, const char *purpose, span text, record signer, error *err);
