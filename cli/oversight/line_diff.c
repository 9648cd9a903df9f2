#include "oversight/line_diff.h"

enum { MOST_CELLS = 16 * 1000 * 1000 };

void lines_split(span text, buffer *lines)
{
    for (span whole = text, line; span_take_line(&text, &line); whole = text) {
        whole.size -= text.size;
        buffer_add(lines, (span){(const uint8_t *)&whole, sizeof whole});
    }
}

static void add_steps(buffer *steps, uint8_t step, size_t count)
{
    while (count-- > 0)
        buffer_add_byte(steps, step);
}

/* shared[i][j] is the length of the longest common subsequence of what follows a[i] and b[j]. */
static status compare_middle(const span *a, size_t rows, const span *b, size_t columns,
                             buffer *steps, error *err)
{
    size_t i = 0, j = 0, width = columns + 1;
    bool searches = rows > 0 && columns > 0 && rows * columns <= MOST_CELLS;
    AUTO(freep) uint16_t *shared = calloc(searches ? (rows + 1) * width : 1, sizeof *shared);
    TRY(allocated(shared, err));
    for (size_t y = searches ? rows : 0; y-- > 0;) {
        for (size_t x = columns; x-- > 0;) {
            uint16_t *cell = &shared[y * width + x];
            *cell = span_equal(a[y], b[x])  ? (uint16_t)(cell[width + 1] + 1)
                    : cell[width] > cell[1] ? cell[width]
                                            : cell[1];
        }
    }
    while (searches && i < rows && j < columns) {
        const uint16_t *cell = &shared[i * width + j];
        uint8_t step = span_equal(a[i], b[j]) ? ' ' : cell[width] >= cell[1] ? '-' : '+';
        buffer_add_byte(steps, step);
        i += step != '+';
        j += step != '-';
    }
    add_steps(steps, '-', rows - i);
    add_steps(steps, '+', columns - j);
    return STATUS_OK;
}

status lines_compare(const buffer *before, const buffer *after, buffer *steps, error *err)
{
    size_t rows = lines_count(before), columns = lines_count(after), head = 0, tail = 0;
    size_t fewer = rows < columns ? rows : columns;
    TRY(buffer_check(before, err));
    TRY(buffer_check(after, err));
    while (head < fewer && span_equal(lines_at(before, head), lines_at(after, head)))
        head++;
    while (head + tail < fewer &&
           span_equal(lines_at(before, rows - 1 - tail), lines_at(after, columns - 1 - tail)))
        tail++;
    add_steps(steps, ' ', head);
    TRY(compare_middle(rows ? (const span *)before->data + head : NULL, rows - head - tail,
                       columns ? (const span *)after->data + head : NULL, columns - head - tail,
                       steps, err));
    add_steps(steps, ' ', tail);
    return buffer_check(steps, err);
}
