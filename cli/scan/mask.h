/* Shows where a finding is without showing a value. */
#pragma once

#include "scan/finder.h"

#define MASK "********"

/* Appends the finding's line, up to its value. Every value found on the line is masked, and so is
 * each other word that equals one or looks like a token. What follows is left out: if a rule
 * misjudged where the password ends, the rest of it would be there. */
void mask_line(buffer *shown, span text, const findings *found, size_t index);

/* The same, with other text in the place of this finding. */
void mask_line_with(buffer *shown, span text, const findings *found, size_t index,
                    const char *instead);

/* Appends the name or keyword that led to the finding. */
void mask_key(buffer *shown, const findings *found, size_t index);
