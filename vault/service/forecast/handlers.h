/* What this folder offers to service/operations.def. */
#pragma once

#include "core/engine/call.h"

handler op_forecast, op_forecast_tpm;
