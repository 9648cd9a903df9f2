/* What the service says of each open request, and which of that makes a row. One job may have
 * several approvals, and is refused only when the last of them fails it. */
#pragma once

#include "wire/request_forms.h"

#define NEVER INT64_MAX

typedef struct {
    buffer row; /* the service's fields */
    job_terms terms;
    buffer identity; /* equal for requests that are for the same job */
    bool is_pending;
    int64_t stops;     /* 0 if it is refused now, or NEVER */
    size_t family;     /* leads to one entry for all requests of the job */
    int64_t waiting;   /* a request that may mend it, and waits for an officer; or 0 */
    int64_t successor; /* a newer approval of the job that serves no longer; or 0 */
} entry;

typedef struct {
    buffer entries;
    buffer waivers; /* those that are pending: an id under the name of each secret */
    buffer refused; /* the indexes of the entries that make a row, earliest first */
    buffer tpm;     /* the fields of a row about the TPM slot, or empty */
    int64_t now, until;
    bool on_member;
    int64_t service_uid;
} outlook;

#define OUTLOOK(name) AUTO(outlook_free) outlook name = {0}
void outlook_free(outlook *o);

status outlook_add_page(outlook *o, record reply, error *err);
status outlook_settle(outlook *o, error *err); /* after the last page */

size_t outlook_size(const outlook *o);
const entry *outlook_entry(const outlook *o, size_t which);

size_t outlook_refused_count(const outlook *o);
const entry *outlook_refused(const outlook *o, size_t which);
