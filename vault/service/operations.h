/* Declares every handler, chore, warning and kind of request that operations.def lists. */
#pragma once

#include "core/call.h"

/* An operation's flags. Without one of the first two it needs an unlocked, healthy vault. */
enum {
    WHILE_LOCKED = 1, /* is also served while the vault is locked */
    ANY_STATE = 2,    /* is always served */
    RECORDED = 4,     /* its success is recorded too; every refusal is */
    ALONE = 8,        /* shares its commit with no other call */
};

enum { NO_LOGIN = 0 };

typedef struct request_kind request_kind;

#define OPERATION(name, function, roles, flags) status function(call *c, error *err);
#define CHORE(function) status function(call *c, error *err);
#define STATUS_PART(function) status function(call *c, error *err);
#define REQUEST_KIND(variable) extern const request_kind variable;
#include "core/operations.def"
