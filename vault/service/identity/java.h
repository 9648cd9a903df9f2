/* How java reads its options. To an approval, the jar of `java -jar` is a script. */
#pragma once

#include "base/buffer.h"

/* `arguments` are those after the program's name, each with its NUL, and *jar points into them.
 * Fails, with the reason, unless the jar is what runs. */
status java_jar_of(span arguments, const char **jar, error *err);

/* Holds the variables that java takes options from to the same rule. */
status java_check_environment(span environment, error *err);
