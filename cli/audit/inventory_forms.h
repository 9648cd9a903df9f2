/* The forms in which the inventory is read. Each escapes all that it shows. */
#pragma once

#include "audit/report_forms.h"

/* When a row's approval will lapse, or else expire. INT64_MAX for a secret without a job. */
int64_t inventory_end(record row);

/* What was never used has been idle since it could first have been used. */
int64_t inventory_idle_since(record row);

status inventory_print(const invocation *in, record rows, error *err); /* as a table */

/* The other formats. `about` has "vault", "prepared" and, if there were filters, "selection". */
void inventory_write(record about, record rows, report_format format, buffer *out);
