#include "commands.h"

const command *const all_commands[] = {
#define FOR_JOBS(id) &command_##id,
#define FOR_PEOPLE FOR_JOBS
#include "commands.def"
    NULL};
