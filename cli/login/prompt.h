/* Questions to the person at the terminal. */
#pragma once

#include "base/buffer.h"
#include "frame/command.h"

/* Appends a line typed at the terminal without echo, which comes back also after an interrupt. */
status prompt_hidden(const char *prompt, buffer *answer, error *err);

/* Appends a line typed at the terminal. */
status prompt_line(const char *prompt, buffer *answer, error *err);

/* Whether an answer is this word or its first letter, in any case. */
bool answer_is(const buffer *answer, const char *word);

/* Succeeds under --yes, or if the person answers yes. */
status prompt_confirm(const invocation *in, const char *question, error *err);

/* The same, and also if the person gives the `other` answer, unless that is NULL. */
status prompt_confirm_or(const invocation *in, const char *question, const char *other,
                         bool *is_other, error *err);

/* Appends the next line of --pin-fd if that is given; else as prompt_hidden(). `what` is "PIN for
 * admin1" or the like. The caller has made sure that the vault allows --pin-fd, as a login does. */
status prompt_secret(const invocation *in, const char *what, buffer *answer, error *err);

/* The same, but a terminal is asked twice. */
status prompt_new_secret(const invocation *in, const char *what, buffer *answer, error *err);
