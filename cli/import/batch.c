#include "import/batch.h"

#include "base/text.h"
#include "frame/output.h"
#include "scan/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

enum { PROBLEMS_SHOWN = 100 };

void batch_free(batch *b)
{
    buffer_free(&b->items);
    buffer_free(&b->values);
    buffer_free(&b->texts);
    buffer_free(&b->fields);
    buffer_free(&b->problems);
    buffer_free(&b->notes);
}

size_t batch_count(const batch *b)
{
    return b->items.size / sizeof(item);
}

item *batch_at(const batch *b, size_t index)
{
    return (item *)b->items.data + index;
}

span item_value(const batch *b, const item *one)
{
    return slice(buffer_span(&b->values), one->value_at, one->value_at + one->value_size);
}

bool batch_has_several_files(const batch *b)
{
    return batch_count(b) > 0 && batch_at(b, 0)->path != batch_at(b, batch_count(b) - 1)->path;
}

static size_t keep(batch *b, span text)
{
    if (text.size == 0)
        return 0;
    buffer_add_byte(&b->texts, 0);
    buffer_add(&b->texts, text);
    return b->texts.size - text.size;
}

size_t batch_keep(batch *b, const char *text)
{
    return keep(b, span_of_text(text ? text : ""));
}

const char *batch_text(const batch *b, size_t at)
{
    return b->texts.failed ? "" : buffer_text(&b->texts) + at;
}

record item_fields(const batch *b, const item *one)
{
    return (record){
        slice(buffer_span(&b->fields), one->fields_at, one->fields_at + one->fields_size)};
}

const char *item_key(const batch *b, const item *one)
{
    return batch_text(b, one->key_at);
}

void item_set_key(batch *b, item *one, span key)
{
    one->key_at = keep(b, key);
}

static void add_remark(buffer *to, const char *path, int64_t line, const char *format, va_list rest)
{
    char remark[512];
    vsnprintf(remark, sizeof remark, format, rest);
    text_display(to, span_of_text(path), false);
    buffer_printf(to, ", line %" PRId64 ": %s\n", line, remark);
}

void batch_problem(batch *b, int64_t line, const char *format, ...)
{
    va_list rest;
    va_start(rest, format);
    if (b->problem_count++ < PROBLEMS_SHOWN)
        add_remark(&b->problems, b->path, line, format, rest);
    va_end(rest);
}

void batch_note(batch *b, int64_t line, const char *format, ...)
{
    va_list rest;
    va_start(rest, format);
    if (b->notes.size < MIB)
        add_remark(&b->notes, b->path, line, format, rest);
    va_end(rest);
}

void batch_overflow(batch *b, int64_t line)
{
    batch_problem(b, line, "past the limit of %zu values in one import", LIMIT_IMPORT);
    b->has_overflowed = true;
}

bool batch_is_full(const batch *b)
{
    return b->has_overflowed || b->problem_count > LIMIT_IMPORT;
}

static bool set_name(const batch *b, item *one, span name)
{
    error unused; /* it would quote the name, which may be a password in the wrong column */
    size_t prefix = strlen(b->prefix);
    if (name.size == 0 || name.size + prefix > LIMIT_NAME || memchr(name.data, '\0', name.size))
        return false;
    memcpy(one->name, b->prefix, prefix);
    memcpy(one->name + prefix, name.data, name.size);
    return name_check(one->name, "the name", &unused) == STATUS_OK;
}

void batch_add(batch *b, int64_t line, span name, span value, bool is_key)
{
    item one = {.is_key = is_key,
                .is_needed = true,
                .path = b->path,
                .line = line,
                .shares = batch_count(b),
                .value_at = b->values.size,
                .value_size = value.size};
    if (batch_is_full(b))
        return;
    if (!set_name(b, &one, name)) {
        batch_problem(b, line,
                      "a name has up to %zu letters, digits and . _ - / @, and starts with a "
                      "letter or digit",
                      LIMIT_NAME);
    } else if (value.size == 0) {
        batch_note(b, line, "left out, since its value is empty");
    } else if (value.size > LIMIT_VALUE) {
        batch_problem(b, line, "the value is larger than the limit of 1 MiB");
    } else if (b->is_legacy && utf8_length(value) != value.size) {
        batch_problem(b, line,
                      "the value is not ASCII, and the file's code page is unknown: "
                      "save the file as UTF-8");
    } else if (batch_count(b) == LIMIT_IMPORT) {
        batch_overflow(b, line);
    } else {
        item_set_key(b, &one, name);
        one.wanted_at = batch_keep(b, one.name);
        buffer_add(&b->values, value);
        buffer_add(&b->items, (span){(const uint8_t *)&one, sizeof one});
    }
}

status batch_verdict(const batch *b, error *err)
{
    TRY(buffer_check(&b->values, err));
    TRY(buffer_check(&b->items, err));
    TRY(buffer_check(&b->texts, err));
    if (b->problem_count == 0)
        return STATUS_OK;
    say("%s", buffer_text(&b->problems));
    if (batch_is_full(b))
        return fail(err, STATUS_USAGE,
                    "nothing was imported: there are more than the limit of %zu values\n"
                    "import them in several parts",
                    LIMIT_IMPORT);
    return fail(err, STATUS_USAGE, "nothing was imported: %zu error%s%s", b->problem_count,
                b->problem_count == 1 ? "" : "s",
                b->problem_count > PROBLEMS_SHOWN ? ", of which the first are shown" : "");
}

typedef span (*item_part)(const batch *b, const item *one);

static span item_name(const batch *b, const item *one)
{
    (void)b;
    return span_of_text(one->name);
}

typedef struct {
    span part;
    size_t index;
} sorted_item;

static int by_part(const void *a, const void *b)
{
    const sorted_item *first = a;
    const sorted_item *second = b;
    if (first->part.size != second->part.size)
        return first->part.size < second->part.size ? -1 : 1;
    int order = memcmp(first->part.data, second->part.data, first->part.size);
    return order ? order : first->index < second->index ? -1 : 1;
}

/* Gives, for each item, the first one that has the same part. The caller frees it. */
static size_t *first_alike(const batch *b, item_part part)
{
    size_t count = batch_count(b);
    AUTO(freep) sorted_item *sorted = calloc(count + 1, sizeof *sorted);
    size_t *first = sorted ? calloc(count + 1, sizeof *first) : NULL;
    if (!first)
        return NULL;
    for (size_t i = 0; i < count; i++)
        sorted[i] = (sorted_item){part(b, batch_at(b, i)), i};
    qsort(sorted, count, sizeof *sorted, by_part);
    for (size_t i = 0, run = 0; i < count; i++) {
        run = span_equal(sorted[run].part, sorted[i].part) ? run : i;
        first[sorted[i].index] = sorted[run].index;
    }
    return first;
}

status batch_link_equals(batch *b, error *err)
{
    AUTO(freep) size_t *first = first_alike(b, item_value);
    if (!first)
        return fail_memory(err);
    for (size_t i = batch_count(b); i-- > 0;) {
        item *head = batch_at(b, first[i]);
        batch_at(b, i)->first_equal = first[i];
        head->equals++;
        if (first[i] != i) {
            batch_at(b, i)->next_equal = head->next_equal;
            head->next_equal = i;
        }
    }
    return STATUS_OK;
}

const item *item_next_equal(const batch *b, const item *one)
{
    return one->next_equal ? batch_at(b, one->next_equal) : NULL;
}

void batch_follow_leaders(batch *b)
{
    for (size_t i = 0; i < batch_count(b); i++)
        batch_at(b, i)->followers = 0;
    for (size_t i = 0; i < batch_count(b); i++) {
        item *one = batch_at(b, i);
        item *leader = batch_at(b, one->shares);
        if (one == leader)
            continue;
        leader->followers++;
        memcpy(one->name, leader->name, sizeof one->name);
        one->standing = leader->standing;
        one->is_approved = leader->is_approved;
        one->clauses[0] = '\0';
    }
}

static span key_of(const batch *b, const item *one)
{
    return span_of_text(item_key(b, one));
}

/* A file's items stand together, so the latest with a key is the only one to look at. */
status batch_number_keys(batch *b, error *err)
{
    AUTO(freep) size_t *first = first_alike(b, key_of);
    AUTO(freep) size_t *latest = calloc(batch_count(b) + 1, sizeof *latest);
    if (!first || !latest)
        return fail_memory(err);
    for (size_t i = 0; i < batch_count(b); i++) {
        const item *earlier = batch_at(b, latest[first[i]]);
        bool is_repeat = first[i] != i && earlier->path == batch_at(b, i)->path;
        batch_at(b, i)->ordinal = is_repeat ? earlier->ordinal + 1 : 1;
        latest[first[i]] = i;
    }
    return buffer_check(&b->texts, err);
}

status batch_refuse_repeats(batch *b, error *err)
{
    AUTO(freep) size_t *first = first_alike(b, item_name);
    if (!first)
        return fail_memory(err);
    for (size_t i = 0; i < batch_count(b); i++) {
        const item *earlier = batch_at(b, first[i]);
        b->path = batch_at(b, i)->path;
        if (first[i] != i)
            batch_problem(b, batch_at(b, i)->line,
                          "the name %s is already used on line %" PRId64 "%s%s", earlier->name,
                          earlier->line, earlier->path == b->path ? "" : " of ",
                          earlier->path == b->path ? "" : earlier->path);
    }
    return STATUS_OK;
}

status batch_number_repeats(batch *b, error *err)
{
    AUTO(freep) size_t *first = first_alike(b, item_name);
    AUTO(freep) size_t *uses = calloc(batch_count(b) + 1, sizeof *uses);
    if (!first || !uses)
        return fail_memory(err);
    for (size_t i = 0; i < batch_count(b); i++) {
        item *one = batch_at(b, i);
        if (one->shares != i || one->is_known || ++uses[first[i]] == 1)
            continue;
        size_t length = strlen(one->name);
        snprintf(one->name + length, sizeof one->name - length, "-%zu", uses[first[i]]);
    }
    return STATUS_OK;
}

void name_add_cleaned(buffer *name, span text, const char *kept, char filler)
{
    size_t start = name->size;
    bool gap = false;
    for (size_t i = 0; i < text.size; i++) {
        if (!isalnum(text.data[i]) && (name->size == start || !is_one_of(text.data[i], kept))) {
            gap = name->size > start;
            continue;
        }
        if (gap)
            buffer_add_byte(name, (uint8_t)filler);
        buffer_add_byte(name, text.data[i]);
        gap = false;
    }
}
