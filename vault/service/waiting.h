/* The task of a call that was undone to wait for an errand: see base/errand.h. */
#pragma once

#include "base/errand.h"
#include "service/dispatch.h"

/* The first takes over what was asked. The second gives it back, and is false for any other task.
 */
status waiting_begin(const operation *op, bool is_own, errands *asked, task **made, error *err);
bool waiting_end(task *t, errands *asked);

const operation *waiting_operation(const task *t); /* NULL for any other task */
bool waiting_has_own(const operation *op);         /* the service's own call of it is waiting */
