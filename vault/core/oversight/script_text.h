/* The text of the script that a request pins, which is kept for the officer who must judge it. It
 * may hold embedded passwords, so only officers and the asker are given it. */
#pragma once

#include "core/engine/requests.h"

/* Keeps the argument "text", if there is one, for a request that has just been filed. It must have
 * the SHA-256 that the terms pin. */
status script_text_keep(vault *v, record arguments, const job_terms *t, error *err);
status script_text_load(vault *v, int64_t id, buffer *row, error *err); /* "text", or empty */
status script_text_forget(vault *v, int64_t id, error *err);

/* Adds "text" to the reply, or the flag "text_withheld". */
status script_text_put(call *c, const request *r, error *err);
