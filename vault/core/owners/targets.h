/* The lines by which statements name hosts and groups. */
#pragma once

#include "core/secrets/secrets.h"

#define HOST_LABEL "Host"
#define GROUP_LABEL "Group"
#define ADD_LABEL "Add host"
#define KEY_LABEL "Key SHA-256"
#define LIMIT_LABEL "Offline limit"
#define RESUME_LABEL "Envelopes from number"

/* "NAME (number N)". A later host of the same name has another number. */
row_key host_line(const char *name, int64_t admission);

/* Whether a statement has this very line. */
bool statement_has_line(span statement, const char *label, const char *value);

/* The rest is for a job's request, whose arguments may have the lists "hosts" and "groups". */
bool targets_are_asked(record arguments);
bool targets_are_named(span statement);
status targets_add_lines(call *c, record arguments, buffer *terms, error *err);
void targets_carry_over(span statement, buffer *arguments); /* into a renewal */

/* At the authority, such an approval's grants lead no fetch to it. */
row_key targets_grant_key(const secret *s, uid_t uid, int64_t request_id);
#define TARGETS_GRANT "hosts/"
