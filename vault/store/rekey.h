/* Replacing the root key, while the store goes on serving (docs/internals/store.md).
 *
 * One short commit switches to the new key, and keeps the former one in a row under it. From then
 * on only the new key opens the store, and all that is written is sealed under it. The other rows
 * are then sealed anew, a few in each commit. The last commit forgets the former key. */
#pragma once

#include "store/store.h"

/* Reads one more row in preparation. The progress outlasts an undone step. */
status store_tally_next(store *s, error *err);
bool store_is_tallied(const store *s);

/* The switch, after what is left of that. It is undone with its step. The rows of an earlier one
 * need not all be resealed. */
status store_rekey(store *s, span former_root_key, span root_key, error *err);

bool store_keeps_former_key(const store *s);
size_t store_rows_to_reseal(const store *s);

/* Does a small piece of what is left. *pause says that the next piece should wait for a while: a
 * row fails its check, or a reader keeps the log from being emptied. */
status store_reseal_next(store *s, bool *pause, error *err);

/* Whether the write-ahead log may still hold what was replaced. store_recover() tries to empty it.
 */
bool store_log_lingers(const store *s);
