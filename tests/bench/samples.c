#include "bench/samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_SAMPLES = 4000000 };

void require(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

void samples_add(samples *s, double started)
{
    double took = microseconds() - started;
    if (!s->times)
        s->times = malloc(MOST_SAMPLES * sizeof *s->times);
    require(s->times && s->count < MOST_SAMPLES, "room for a sample");
    s->times[s->count++] = took;
}

static int by_time(const void *a, const void *b)
{
    double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

double samples_percentile(samples *s, size_t percent)
{
    require(s->count > 0, "at least one sample");
    qsort(s->times, s->count, sizeof *s->times, by_time);
    return s->times[(s->count - 1) * percent / 100];
}
