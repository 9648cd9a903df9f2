/* Finds the file behind the name that an interpreter was given as its script. */
#pragma once

#include "service/identity/held_file.h"
#include "service/identity/interpreter.h"

/* For an interpreter that is running in `p`. */
status script_of_running(const process *p, const interpreter *which, const char *name,
                         held_file *script, error *err);

/* The file that `p` would get if it opened `name` now. */
status script_at(const process *p, const char *name, held_file *script, error *err);

/* The absolute path by which `p` was given `name` when it started, links and all. False if it left
 * no PWD to tell by. */
bool script_full_name(const process *p, const char *name, char full[PATH_MAX]);

/* Whether the file starts with #!. If so, `program` becomes the path that follows. */
bool script_shebang(const held_file *file, char program[PATH_MAX]);
