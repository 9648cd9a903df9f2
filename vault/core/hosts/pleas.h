/* What the authority knows of each host that an update has locked: its latest plea for help. */
#pragma once

#include "core/hosts/hosts.h"
#include "tpm/keys.h"

/* The numbers are stored. */
typedef enum {
    PLEA_NONE = 0,
    PLEA_WAITING = 1, /* for a request to be filed */
    PLEA_ASKED = 2,
    PLEA_GRANTED = 3,
    PLEA_DENIED = 4,
    PLEA_HELD = 5,    /* its PCRs have changed too often, so a person must ask */
    PLEA_REFUSED = 6, /* granted, and the host could not use the answer */
} plea_state;

/* Whoever holds a locked host can extend its PCRs without end. */
enum { PLEA_MOST_UPDATES = 5 };

/* The spans borrow from `row`. */
typedef struct {
    buffer row;
    char host[LIMIT_HOST_NAME + 1];
    plea_state state;
    int64_t request; /* the latest that names it, or 0 */
    int64_t denial;  /* the request in which an officer denied these values, or 0 */
    int64_t until;   /* of a grant */
    int64_t since;   /* when the first plea with this kit came */
    int64_t updates; /* how many sets of values it has brought */
    phrase refusal;  /* in the host's own words */

    /* From the deposit, which the host signed while it was open. */
    int64_t kit;
    tpm_reading before;
    span share;

    /* As its TPM has attested. */
    tpm_reading after; /* also of PCR 11, if a signature vouched for that before */
    span answer_key;
    tpm_moment moment;
} plea;

#define PLEA(name) AUTO(plea_free) plea name = {.row.locked = true}
void plea_free(plea *p);

status plea_find(vault *v, const char *host, plea *p, error *err); /* may be PLEA_NONE */

/* Stores it in this state, which the host is then told. PLEA_NONE forgets it. */
status plea_move(vault *v, plea *p, plea_state state, int64_t request, error *err);

phrase changes_text(tpm_reading before, tpm_reading after); /* "PCR 7", or "PCRs 0,7" */

/* How it stands, and what can be done at the authority. */
phrase plea_words(const plea *p);
