/* What the rows of operations.def are made of. */
#pragma once

#include "core/accounts/handlers.h"
#include "core/admin/handlers.h"
#include "core/audit/handlers.h"
#include "core/backup/handlers.h"
#include "core/fleet/handlers.h"
#include "core/keys/handlers.h"
#include "core/oversight/handlers.h"
#include "core/owners/handlers.h"
#include "core/secrets/handlers.h"

/* An operation's flags. Without one of the first two it needs an unlocked, healthy vault. */
enum {
    WHILE_LOCKED = 1, /* is also served while the vault is locked */
    ANY_STATE = 2,    /* is always served */
    RECORDED = 4,     /* its success is recorded too; every refusal is */
    ALONE = 8,        /* shares its commit with no other call */
};

enum { NO_LOGIN = 0 };

handler op_status, journal_status;
