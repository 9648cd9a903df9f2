/* bursar-staff: the commands for people, started by bursar. It holds the whole command table. */
#include "base/locked.h"
#include "commands.h"
#include "frame/help.h"

int main(int argc, char **argv)
{
    if (argc < 1)
        return STATUS_USAGE;
    forbid_memory_dumps();
    commands_use(all_commands);
    const command *which = command_find(argv + 1);
    return which ? command_execute(which, argv + 1) : help_without_command(argv + 1);
}
