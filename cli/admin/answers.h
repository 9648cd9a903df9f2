/* A custodian's card solves the service's puzzles (core/keys/card_unlock.h). */
#pragma once

#include "login/login.h"

/* `puzzle` has the fields unlock_key, scheme and puzzle. Appends the field "answer". */
status put_answer(buffer *request, login *l, record puzzle, error *err);

/* After login_prove(): appends "answers", for each slot that this card has a part in. The request
 * must be a SECRET buffer. */
status put_answers(buffer *request, login *l, error *err);
