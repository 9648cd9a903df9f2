/* Timings, in microseconds. A benchmark that cannot go on says why and exits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double *times;
    size_t count;
} samples;

double microseconds(void);
void samples_add(samples *s, double started);
double samples_percentile(samples *s, size_t percent);

void require(bool holds, const char *what);
