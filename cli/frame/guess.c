#include "frame/guess.h"

enum { LONGEST = 40, MOST_SLIPS = 2, LETTERS_PER_SLIP = 3 };

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* A slip is a letter added, dropped or replaced, or two that have changed places. */
static size_t slips_between(span a, span b)
{
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a.size; i++) {
        for (size_t j = 0; j <= b.size; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + (a.data[i - 1] != b.data[j - 1]));
            if (i > 1 && j > 1 && a.data[i - 1] == b.data[j - 2] && a.data[i - 2] == b.data[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a.size][b.size];
}

void guess_consider(guess *g, span typed, span meant)
{
    if (typed.size > LONGEST || meant.size > LONGEST)
        return;
    size_t slips = slips_between(typed, meant);
    size_t allowed = least(MOST_SLIPS, meant.size / LETTERS_PER_SLIP);
    if (typed.size >= LETTERS_PER_SLIP && span_starts_with(meant, typed))
        slips = least(slips, allowed);
    if (slips <= allowed && (g->best.size == 0 || slips < g->slips))
        *g = (guess){meant, slips};
}
