/* The programs that stand where a job already asks for a password (docs/reference/dropins.md). Each
 * is a link to bin/bursar, so the service lets it speak for whatever ran it, and need believe no
 * other file.
 */
#pragma once

#include "jobs/asking.h"

typedef struct {
    const char *name;
    status (*run)(char **arguments, error *err);     /* those after the program's name */
    int (*report)(status failure, const error *err); /* gives the exit status */
} dropin;

extern const dropin dropin_clipasswordsdk, dropin_askpass, dropin_git_credential,
    dropin_ansible_vault_client, dropin_summon_provider;

/* The drop-in that this process was started as, also through a link of another name, or NULL. */
const dropin *dropin_started_as(const char *first_word);

int dropin_execute(const dropin *which, char **arguments);

/* What the drop-ins share. */

/* Asks for the invoker, and says no warning. Unless all the names are fields, it first refuses a
 * terminal. values[] gets a span for each name, which borrows from *got. */
status dropin_fetch(fetch wanted, answer *got, span *values, error *err);

/* Refuses a value that `reader`, which reads one line of text, would cut short. */
status dropin_check_line(const char *name, span value, const char *reader, error *err);

/* Writes the value alone, followed by `ending`. */
status dropin_write(span value, const char *ending, error *err);

/* Says the error, and gives the exit status 1. */
int dropin_report_plainly(status failure, const error *err);

bool equal_in_any_case(span text, const char *word);
span without_blanks(span text); /* at either end */

/* Takes all up to the next separator, or to the end. False once nothing is left. */
bool take_part(span *rest, char separator, span *part);
