/* The task of a call that was undone to wait for an errand: see base/errand.h. */
#pragma once

#include "base/errand.h"
#include "service/dispatch.h"

/* Takes over what was asked, and the task whose `finish` asked it, if there is one. */
status waiting_begin(const operation *op, bool is_own, task *interrupted, errands *asked,
                     task **made, error *err);

/* Gives both back. False for NULL and for any other task. */
bool waiting_end(task *t, errands *asked, task **interrupted);

const operation *waiting_operation(const task *t); /* NULL for any other task */
bool waiting_has_own(const operation *op);         /* the service's own call of it is waiting */
