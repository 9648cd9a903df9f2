#include "core/hosts/halt.h"

#include "core/engine/restore_state.h"
#include "core/hosts/rows.h"

bool fleet_is_halted(vault *v)
{
    BUFFER(row);
    if (fleet_role_of(v) != FLEET_AUTHORITY)
        return false;
    return restore_outage(v) ||
           (fleet_get(v, key_of(AUTHORITY_ROW), &row, &(error){0}) == STATUS_OK &&
            record_int(record_of(&row), "restored", 0) != 0);
}
