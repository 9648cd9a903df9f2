/* Within one import of files, equal passwords become one secret unless the owner splits them. */
#pragma once

#include "frame/command.h"
#include "import/batch.h"

/* Sets each item's `shares`, and the names of the new ones. With `split`, each password that a job
 * needs gets a secret of its own. */
status sharing_plan(batch *b, bool split, error *err);

/* The same, but asks about each place that would share. */
status sharing_ask(batch *b, error *err);

/* Whether this import would make several jobs' passwords one secret. */
bool sharing_is_planned(const batch *b);

/* Whether several places have the item's secret. */
bool item_is_shared(const batch *b, const item *one);

void sharing_show(const invocation *in, const batch *b);
