/* Records as JSON. */
#pragma once

#include "base/record.h"

/* Times become ISO 8601 strings and bytes become hex strings. */
void json_add_record(buffer *json, record r);
