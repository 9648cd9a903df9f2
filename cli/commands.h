/* The commands that commands.def lists. */
#pragma once

#include "frame/command.h"

#define FOR_JOBS(id) extern const command command_##id;
#define FOR_PEOPLE FOR_JOBS
#include "commands.def"

extern const command *const all_commands[];
