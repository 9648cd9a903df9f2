/* The latest approval that each job had, so that its refusal can say what became of that one, and
 * the advice to ask again can keep its conditions. These rows grant nothing. */
#pragma once

#include "core/engine/requests.h"

status ended_approval_note(vault *v, const job_terms *t, error *err);

typedef struct {
    int64_t id; /* 0 if this caller had none */
    phrase words;
} ended_approval;

/* For the job that is calling as this user. */
status ended_approval_find(call *c, int64_t secret_id, const char *user, ended_approval *found,
                           error *err);
