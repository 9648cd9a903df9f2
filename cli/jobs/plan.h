/* What `run` is to deliver: each variable, and the secret or the template behind it. */
#pragma once

#include "jobs/template.h"

typedef enum { AS_VARIABLE, AS_FILE, AS_TEMPLATE } delivery_kind;

typedef struct {
    delivery_kind kind;
    char *variable;
    size_t secret; /* its place in the set, unless AS_TEMPLATE */
    char *path;    /* of the template */
    template_file form;
} delivery;

typedef struct {
    delivery *deliveries;
    size_t count;
    secret_set secrets;
} plan;

#define PLAN(name) AUTO(plan_free) plan name = {0}

void plan_free(plan *p);

/* Takes VAR=NAME, or VAR=FILE for a template, which it reads. Errors never repeat a name, since
 * it may be a password in the wrong place. */
status plan_add(plan *p, delivery_kind kind, span assignment, error *err);

/* Takes the UTF-8 text of a map: lines of VAR=NAME, blank lines and # comments. */
status plan_add_map(plan *p, span text, error *err);
