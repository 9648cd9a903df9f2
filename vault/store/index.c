#include "store/index.h"

#define SLOT_SIZE sizeof(index_entry *)

index_entry *index_entry_new(const char *key, span tag)
{
    size_t size = strlen(key) + 1;
    index_entry *entry = tag.size == SEAL_TAG_SIZE ? malloc(sizeof *entry + size) : NULL;
    if (entry) {
        entry->draft = 0;
        entry->generation = 0;
        entry->checked = entry->has_print = false;
        memcpy(entry->tag, tag.data, tag.size);
        memcpy(entry->key, key, size);
    }
    return entry;
}

static bool is_below(const row_index *index, size_t at, const char *key)
{
    return at < index->count && strcmp(index->entries[at]->key, key) < 0;
}

/* Most searches end where the last one did, or at the next key. */
size_t index_seek(row_index *index, const char *key)
{
    size_t low = 0;
    size_t high = index->count;
    size_t near = index->latest;
    if ((near == 0 || is_below(index, near - 1, key)) && !is_below(index, near + 1, key)) {
        low = near;
        high = near < index->count ? near + 1 : near;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (is_below(index, middle, key))
            low = middle + 1;
        else
            high = middle;
    }
    return index->latest = low;
}

static index_entry *entry_at(const row_index *index, size_t at, const char *key)
{
    bool found = at < index->count && strcmp(index->entries[at]->key, key) == 0;
    return found ? index->entries[at] : NULL;
}

index_entry *index_find(row_index *index, const char *key)
{
    return entry_at(index, index_seek(index, key), key);
}

bool index_make_room(row_index *index)
{
    if (index->count < index->capacity)
        return true;
    size_t capacity = index->capacity ? 2 * index->capacity : 16;
    index_entry **grown = reallocarray(index->entries, capacity, SLOT_SIZE);
    if (!grown)
        return false;
    index->entries = grown;
    index->capacity = capacity;
    return true;
}

index_entry *index_swap(row_index *index, const char *key, index_entry *entry)
{
    size_t at = index_seek(index, key);
    index_entry *old = entry_at(index, at, key);
    if (old && !entry)
        memmove(&index->entries[at], &index->entries[at + 1], (--index->count - at) * SLOT_SIZE);
    if (!old && entry)
        memmove(&index->entries[at + 1], &index->entries[at], (index->count++ - at) * SLOT_SIZE);
    if (entry)
        index->entries[at] = entry;
    return old;
}

static int by_key(const void *a, const void *b)
{
    return strcmp((*(index_entry *const *)a)->key, (*(index_entry *const *)b)->key);
}

static bool is_ascending(const row_index *index)
{
    for (size_t at = 1; at < index->count; at++)
        if (!is_below(index, at - 1, index->entries[at]->key))
            return false;
    return true;
}

bool index_sort(row_index *index)
{
    if (is_ascending(index))
        return true;
    qsort(index->entries, index->count, SLOT_SIZE, by_key);
    return is_ascending(index);
}

void index_clear(row_index *index)
{
    for (size_t i = 0; i < index->count; i++)
        free(index->entries[i]);
    free(index->entries);
    *index = (row_index){0};
}
