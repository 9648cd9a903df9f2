/* trail-writer STATE TCTI: gives a stopped vault a history, through the service's own code.
 *
 * It unlocks by the TPM, and appends a record for each line of stdin. A line has, between tabs:
 * time, event, outcome (0, 1 or 2), uid, subject, request, program and detail. */
#include "base/clock.h"
#include "core/engine/trail_chain.h"
#include "support/stopped_vault.h"

#include <stdio.h>
#include <string.h>

enum { RECORDS_PER_COMMIT = 10000 };

static const char *next_text(char **line)
{
    const char *text = strsep(line, "\t\n");
    return text && text[0] ? text : NULL;
}

static int64_t next_number(char **line)
{
    const char *text = next_text(line);
    return text ? strtoll(text, NULL, 10) : 0;
}

static status append_line(vault *v, char *line, error *err)
{
    trail_entry entry = {.time = next_number(&line)};
    entry.event = next_text(&line);
    entry.outcome = (audit_outcome)next_number(&line);
    entry.uid = next_number(&line);
    entry.subject = next_text(&line);
    entry.request = next_number(&line);
    entry.program = next_text(&line);
    entry.detail = next_text(&line);
    return audit_append(v, &entry, err);
}

static status write_trail(const char *folder, const char *tcti, error *err)
{
    AUTO(vault_detachp) vault *v = NULL;
    AUTO(freep) char *line = NULL;
    size_t capacity = 0;
    TRY(stopped_vault_open(folder, tcti, &v, err));
    for (size_t count = 1; getline(&line, &capacity, stdin) > 0; count++) {
        TRY(append_line(v, line, err));
        if (count % RECORDS_PER_COMMIT == 0)
            TRY(vault_commit(v, err));
    }
    return vault_commit(v, err);
}

int main(int argc, char **argv)
{
    error err = {"usage: trail-writer STATE TCTI"};
    if (argc == 3 && write_trail(argv[1], argv[2], &err) == STATUS_OK)
        return 0;
    fprintf(stderr, "trail-writer: %s\n", err.text);
    return 1;
}
