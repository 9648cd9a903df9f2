/* What `run` is to deliver: each variable or file, and the secret or the template behind it. */
#pragma once

#include "jobs/template.h"

typedef enum { AS_VARIABLE, AS_FILE, AS_TEMPLATE, IN_PLACE } delivery_kind;

typedef struct {
    delivery_kind kind;
    char *variable; /* NULL if IN_PLACE */
    size_t secret;  /* its place in the set, unless there is a template */
    char *path;     /* of the template, or NULL */
    template_file form;
} delivery;

typedef struct {
    delivery *deliveries;
    size_t count;
    secret_set secrets;
} plan;

#define PLAN(name) AUTO(plan_free) plan name = {0}

void plan_free(plan *p);

/* Takes VAR=NAME, VAR=FILE for a template, or FILE for one that is filled in place, and reads the
 * template. Errors never repeat a name, since it may be a password in the wrong place. */
status plan_add(plan *p, delivery_kind kind, span assignment, error *err);

/* Takes the UTF-8 text of a map: lines of VAR=NAME, blank lines and # comments. */
status plan_add_map(plan *p, span text, error *err);
