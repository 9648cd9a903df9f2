/* git's credential helper: gitcredentials(7). */
#pragma once

#include "base/buffer.h"

typedef struct {
    span protocol, host, username; /* the host as in a URL, so perhaps with a port */
} git_question;

git_question git_question_read(span input); /* borrows */

/* Whether a secret with these fields, each of which may be empty, is the one that git asks for. */
bool git_question_fits(const git_question *asked, span host, span port, span username);
