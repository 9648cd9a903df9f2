/* Which systemd system unit a process or a credential request belongs to. */
#pragma once

#include "base/buffer.h"

/* Reads the text of /proc/PID/cgroup. Leaves `unit` empty for a process outside any system unit. */
void system_unit_of_cgroups(span cgroups, char *unit, size_t capacity);
