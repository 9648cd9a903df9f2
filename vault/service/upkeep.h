/* What the service does unasked: unlocking by TPM, recovering from faults, and the chores. */
#pragma once

#include "service/batch.h"

typedef struct {
    uint64_t unlockings; /* at the last round of chores */
    int64_t chores_done_at;
    bool is_out;
} upkeep;

/* Call it at the start, each second, and after an unlock. */
void upkeep_run(upkeep *u, batch *b);
void upkeep_reseal(vault *v); /* in each round, after its commit */
bool upkeep_is_due(const upkeep *u, const vault *v);
