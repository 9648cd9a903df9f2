/* What the rows of operations.def are made of. */
#pragma once

#include "core/accounts/handlers.h"
#include "core/admin/handlers.h"
#include "core/audit/handlers.h"
#include "core/backup/handlers.h"
#include "core/engine/clock_watch.h"
#include "core/engine/survey.h"
#include "core/engine/user_cache.h"
#include "core/fleet/handlers.h"
#include "core/keys/handlers.h"
#include "core/oversight/handlers.h"
#include "core/owners/handlers.h"
#include "core/secrets/handlers.h"
#include "service/forecast/handlers.h"

/* An operation's flags. Without one of the first two it needs an unlocked, healthy vault. */
enum {
    WHILE_LOCKED = 1, /* is also served while the vault is locked */
    ANY_STATE = 2,    /* is always served */
    IN_RESTORE = 4,   /* is also served while a restore waits for its officer */
    RECORDED = 8,     /* its success is recorded too; every refusal is... */
    QUIET = 16,       /* ...unless it is asked so often that none is */
    ALONE = 32,       /* shares its commit with no other call */
};

enum {
    CALLER_FIRST_BIT = 8, /* above the roles */
#define CALLER(name, check) CALLER_BIT_##name,
#include "service/operations.def"
#define CALLER(name, check) name = 1 << CALLER_BIT_##name,
#include "service/operations.def"
};

handler op_status, op_login_check, journal_status;
