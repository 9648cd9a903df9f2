/* The service's health, as the Prometheus metrics of docs/reference/monitoring.md. */
#pragma once

#include "base/record.h"

void metrics_print_up(bool answers);

/* From the replies to "status" and to "figures". */
void metrics_print_state(record reply);
void metrics_print_figures(record reply);
