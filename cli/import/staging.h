/* Hands a batch to the service, which keeps it with the connection until import.apply. */
#pragma once

#include "import/batch.h"
#include "login/login.h"

typedef struct {
    const char *user;  /* for whom approvals count, or NULL for any Unix user */
    bool is_scanned;   /* so batch_identify() has said what is new. Else names say that */
    bool has_places;   /* that a later import or rewrite could meet again */
    bool owns_grounds; /* the petition is in the owner's words */
} staging;

/* Fills in the service's answer for each item, and adds a problem for each that it refuses. */
status batch_stage(login *l, batch *b, const staging *s, error *err);

/* Whether a request with so many items takes another. */
bool page_has_room(const buffer *request, size_t count);

/* Takes the name, state and approval from the service's description of a secret. */
void item_take_standing(item *one, record row);
