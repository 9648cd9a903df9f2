/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler grants_follow_users, grants_warn, rotations_warn;
handler op_get, op_check;
