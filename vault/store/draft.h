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

/* Fails if the disk is so full that another page could leave none for the trail. */
status store_draft_check_room(store *s, error *err);

/* The first key of a table, if it sorts before `limit`. Unlike store_next(), it does not have to
 * pass all the hidden rows that follow. */
bool store_first_below(store *s, table_id t, const char *limit, row_key *key);

status store_draft_publish(store *s, error *err);

/* Whether there is a draft, or some of one is yet to be settled. */
bool store_draft_remains(store *s);

/* Settles one page. If the draft was published, its rows count as this commit's changes, and `owed`
 * gets what its writer left. If not, the draft is given up: the rows are deleted. */
status store_draft_settle(store *s, buffer *owed, error *err);
