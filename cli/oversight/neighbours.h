/* Who else has a request's secrets, and what else its user has. */
#pragma once

#include "login/login.h"
#include "wire/request_forms.h"

/* The vault is asked once for each command, so that a long queue stays quick. */
status neighbours_add(login *l, const job_terms *t, buffer *text, error *err);
void neighbours_note_answer(int64_t id, const char *state);
