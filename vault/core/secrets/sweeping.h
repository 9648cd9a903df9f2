/* Changes to all secrets at once. Each is one numbered row, however many secrets there are: a
 * secret that was saved before it reads as changed. The row's key says it all, so a fetch reads no
 * more. */
#pragma once

#include "core/engine/survey.h"
#include "core/secrets/secrets.h"

status secrets_note_custodian_removed(vault *v, error *err); /* every secret is then due */
status secrets_pass_on_all(vault *v, const char *owner, const char *heir, error *err);

status secrets_owned_by(vault *v, const char *owner, const survey_result **owned, error *err);

/* For secrets.c, and for the `about` of a survey that goes by an owner or by what is due. */
int64_t sweeping_latest(vault *v);
void sweeping_apply(vault *v, int64_t after, secret *s);
