/* Help, written from the command table. */
#pragma once

#include "frame/command.h"

void help_command(const command *which);

/* Answers words that name no command: with the overview, a family's commands, the version or a
 * suggestion. Returns the exit status. */
int help_without_command(char **words);
