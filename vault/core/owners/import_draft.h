/* An import's use of the store's one draft (store/draft.h).
 *
 * What cannot be hidden waits in the draft's pages, and is done when they are settled: the import's
 * audit records, and the places that it adds to earlier marks. Whoever comes by settles: the import
 * itself, the next one, or a chore. So a kill loses nothing that a published import owes, and
 * leaves nothing of any other. */
#pragma once

#include "core/engine/call.h"

/* One import writes at a time, and only once nothing is unsettled. */
bool import_draft_is_taken(void);
void import_draft_take(void);
void import_draft_let_go(void); /* what is not published by now is given up */

/* Appends to `places` a list of what imported_plan_places() gives. */
typedef status (*import_writer)(call *c, void *state, buffer *places, error *err);
status import_draft_add(call *c, import_writer write, void *state, error *err);

/* Whether something remains of a draft that nobody is writing. */
bool import_is_unsettled(vault *v);
status import_settle_some(vault *v, error *err);
void import_settle_soon(vault *v); /* in slices, for nobody */
