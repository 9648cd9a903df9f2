/* Memory that stays out of swap and core files, and is wiped when it is released. */
#pragma once

#include <stddef.h>

/* Returns zeroed memory, or NULL. Locking is best effort unless locked_require() was called. */
void *locked_alloc(size_t size);
void locked_free(void *memory, size_t size);

/* The size that locked_alloc() really reserves for a request. */
size_t locked_round(size_t size);

/* For the service: memory that cannot be locked is an allocation failure. Call once,
 * before any thread starts. */
void locked_require(void);

/* Forbids core files and tracing by the process's own user. */
void forbid_memory_dumps(void);
