/* A petition as people write it: each part under its heading, in any order.
 *
 *     Background: text on the same line,
 *     and on those that follow.
 *
 * A heading may be in any case, numbered, or in Markdown, and needs no colon on a line of its own.
 */
#pragma once

#include "base/buffer.h"

/* Appends the fields of wire/petition.h. The lines of a paragraph are joined. */
status petition_parse(span utf8, buffer *petition, error *err);
