/* Help, written from the command table. */
#pragma once

#include "frame/command.h"

const char *help_group_title(command_group group);
void help_command(const command *which);

/* Answers words that name no command: with the overview, a family's commands, the version or a
 * suggestion. Returns the exit status. */
int help_without_command(char **words);
