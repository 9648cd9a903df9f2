#include "jobs/mask.h"

#include <string.h>

/* Hiding a line such as "{" everywhere would ruin a log and protect nothing. */
enum { SHORTEST_LINE = 8, ROOT = 0 };

/* One for each distinct beginning of a value. ROOT also stands for "none". */
typedef struct {
    uint32_t child;
    uint32_t sibling;
    uint32_t fallback; /* the longest proper ending of this one that also begins a value */
    uint32_t depth;
    uint32_t match; /* the length of the longest value that ends here, or 0 */
    uint8_t byte;
} node;

static node *nodes_of(const mask *m)
{
    return (node *)(void *)m->nodes.data;
}

static uint32_t *numbers_of(const buffer *b)
{
    return (uint32_t *)(void *)b->data;
}

void mask_free(mask *m)
{
    buffer_free(&m->nodes);
}

void mask_stream_free(mask_stream *s)
{
    buffer_free(&s->held);
    buffer_free(&s->reach);
}

static uint32_t add_node(mask *m, node added)
{
    uint32_t index = (uint32_t)(m->nodes.size / sizeof added);
    buffer_add(&m->nodes, (span){(const uint8_t *)&added, sizeof added});
    return index;
}

static void ensure_root(mask *m)
{
    if (m->nodes.size == 0)
        add_node(m, (node){0});
}

static uint32_t child_of(const node *nodes, uint32_t parent, uint8_t byte)
{
    uint32_t child = nodes[parent].child;
    while (child != ROOT && nodes[child].byte != byte)
        child = nodes[child].sibling;
    return child;
}

static void add_pattern(mask *m, span pattern)
{
    uint32_t at = ROOT;
    ensure_root(m);
    for (size_t i = 0; i < pattern.size && !m->nodes.failed; i++) {
        uint32_t next = child_of(nodes_of(m), at, pattern.data[i]);
        if (next == ROOT) {
            next = add_node(m, (node){.sibling = nodes_of(m)[at].child,
                                      .depth = (uint32_t)i + 1,
                                      .byte = pattern.data[i]});
            nodes_of(m)[at].child = next;
        }
        at = next;
    }
    if (!m->nodes.failed)
        nodes_of(m)[at].match = (uint32_t)pattern.size;
}

void mask_for_each_part(mask *m, span value, void (*add)(mask *m, span part))
{
    span line;
    while (value.size > 0 &&
           (value.data[value.size - 1] == '\n' || value.data[value.size - 1] == '\r'))
        value.size--;
    add(m, value);
    for (span rest = value; span_take_line(&rest, &line);)
        if (line.size >= SHORTEST_LINE && line.size < value.size)
            add(m, line);
}

void mask_add(mask *m, span value)
{
    mask_for_each_part(m, value, add_pattern);
}

static uint32_t step(const node *nodes, uint32_t state, uint8_t byte)
{
    uint32_t next;
    while ((next = child_of(nodes, state, byte)) == ROOT && state != ROOT)
        state = nodes[state].fallback;
    return next;
}

/* Breadth first, because a node's fallback is found from those of shallower nodes. */
status mask_finish(mask *m, error *err)
{
    ensure_root(m);
    TRY(buffer_check(&m->nodes, err));
    node *nodes = nodes_of(m);
    AUTO(freep) uint32_t *queue = calloc(m->nodes.size / sizeof *nodes, sizeof *queue);
    if (!queue)
        return fail_memory(err);
    for (size_t first = 0, past = 1; first < past; first++) {
        uint32_t parent = queue[first];
        for (uint32_t at = nodes[parent].child; at != ROOT; at = nodes[at].sibling) {
            if (parent != ROOT)
                nodes[at].fallback = step(nodes, nodes[parent].fallback, nodes[at].byte);
            if (nodes[at].match == 0)
                nodes[at].match = nodes[nodes[at].fallback].match;
            queue[past++] = at;
        }
    }
    return STATUS_OK;
}

static status hold(const mask *m, mask_stream *s, span bytes, error *err)
{
    size_t start = s->held.size;
    buffer_add(&s->held, bytes);
    uint8_t *room = buffer_reserve(&s->reach, bytes.size * sizeof(uint32_t));
    if (!room || s->held.failed)
        return fail_memory(err);
    memset(room, 0, bytes.size * sizeof(uint32_t));
    buffer_grew(&s->reach, bytes.size * sizeof(uint32_t));

    const node *nodes = nodes_of(m);
    for (size_t i = start; i < s->held.size; i++) {
        s->state = step(nodes, s->state, s->held.data[i]);
        uint32_t match = nodes[s->state].match;
        if (match > 0)
            numbers_of(&s->reach)[i + 1 - match] = match;
    }
    return STATUS_OK;
}

static void release(mask_stream *s, size_t count, buffer *shown)
{
    const uint32_t *reach = numbers_of(&s->reach);
    size_t clear_from = 0;
    for (size_t i = 0; i < count; i++) {
        if (reach[i] > 0 && s->hiding == 0) {
            buffer_add(shown, (span){s->held.data + clear_from, i - clear_from});
            buffer_add_text(shown, MASK_TEXT);
        }
        s->hiding = reach[i] > s->hiding ? reach[i] : s->hiding;
        if (s->hiding > 0) {
            s->hiding--;
            clear_from = i + 1;
        }
    }
    buffer_add(shown, (span){s->held.data + clear_from, count - clear_from});
    buffer_drop(&s->held, count);
    buffer_drop(&s->reach, count * sizeof *reach);
}

status mask_filter(const mask *m, mask_stream *s, span bytes, bool end, buffer *shown, error *err)
{
    TRY(hold(m, s, bytes, err));
    if (end)
        s->state = ROOT;
    release(s, s->held.size - nodes_of(m)[s->state].depth, shown);
    return buffer_check(shown, err);
}
