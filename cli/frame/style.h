/* Colour and bold type, which only a person at a terminal gets. */
#pragma once

#include <stdio.h>

typedef enum { STYLE_PLAIN, STYLE_BOLD, STYLE_GOOD, STYLE_DOUBTFUL, STYLE_BAD } style;

/* What switches the stream to that style: nothing for a file or a pipe, or under NO_COLOR. */
const char *style_code(FILE *stream, style wanted);
