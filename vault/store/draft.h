/* A change that is too large for one commit: new rows, which are committed page by page but stay
 * hidden until one short commit publishes them all (docs/internals/store.md). One exists at a time.
 *
 * Hidden rows are authenticated like any others. No reader finds them, and their keys cannot be
 * written. Everything here is part of the step, and is undone with it. */
#pragma once

#include "store/store.h"

/* Sees the hidden rows, and each row that it creates is hidden. A row that was there before changes
 * at once. What it appends to `owed` comes back from store_draft_settle(). */
typedef status (*draft_writer)(void *state, buffer *owed, error *err);

/* Adds a page to the draft, or begins one. Nothing may remain of an earlier one. */
status store_draft_add(store *s, draft_writer write, void *state, error *err);

status store_draft_publish(store *s, error *err);

/* Whether there is a draft, or some of one is yet to be settled. */
bool store_draft_remains(store *s);

/* Settles one page. If the draft was published, its rows count as this commit's changes, and `owed`
 * gets what its writer left. If not, the draft is given up: the rows are deleted. */
status store_draft_settle(store *s, buffer *owed, error *err);

/* For a row that others share, such as a number series: it is not hidden even if it is new. */
status store_put_unhidden(store *s, table_id t, const char *key, const buffer *row, error *err);
