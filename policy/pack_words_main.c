/* pack-words OUTPUT LIST...: the build's step that writes the table of word_list.h. */
#include "base/bounds.h"
#include "base/file.h"
#include "policy/spelling.h"
#include "policy/word_list.h"

#include <stdio.h>

enum { WHOLE_WORD_EVERY = 32 };

/* Appends the word and a NUL, unless it has anything but letters. Returns how many it added. */
static size_t add_word(buffer *words, span word)
{
    size_t start = words->size;
    spelling_add(words, word, SIZE_MAX);
    size_t length = words->size - start;
    bool usable = length >= SHORTEST_WORD && length <= LONGEST_WORD;
    for (size_t i = start; usable && i < words->size; i++) {
        usable = spelling_is_letter(words->data[i]);
        words->data[i] = spelling_lower(words->data[i]);
    }
    if (usable)
        buffer_add_byte(words, 0);
    else
        buffer_truncate(words, start);
    return usable;
}

/* Without the keys for them, people write an umlaut as its vowel and an e. */
static size_t add_with_umlauts_spelled_out(buffer *words, span word)
{
    if (!memchr(word.data, 0xc3, word.size)) /* how each of them starts in UTF-8 */
        return 0;
    BUFFER(spelled);
    bool differs = false;
    uint32_t character;
    for (span rest = word; character_take(&rest, &character); word = rest) {
        buffer_add(&spelled, (span){word.data, word.size - rest.size});
        uint32_t lower = character | 0x20;
        if (lower == 0xe4 || lower == 0xf6 || lower == 0xfc) {
            buffer_add_byte(&spelled, 'e');
            differs = true;
        }
    }
    return differs ? add_word(words, buffer_span(&spelled)) : 0;
}

static status read_list(const char *path, buffer *words, size_t *count, error *err)
{
    BUFFER(text);
    TRY(file_read_text(path, LIMIT_INPUT_FILE, &text, NULL, err));
    size_t before = *count;
    span line;
    for (span rest = buffer_span(&text); span_take_line(&rest, &line);) {
        *count += add_word(words, line);
        *count += add_with_umlauts_spelled_out(words, line);
    }
    if (*count == before)
        return fail(err, STATUS_USAGE, "%s holds no words; it needs one on each line", path);
    return buffer_check(words, err);
}

static int in_order(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void start_group(buffer *packed, size_t group)
{
    buffer_set_number(packed, group * GROUP_START_WIDTH, GROUP_START_WIDTH, packed->size);
}

static void pack(const char *const *sorted, size_t count, buffer *packed)
{
    const char *previous = "";
    size_t groups = 0;
    for (size_t i = 0; i <= WORD_GROUPS; i++)
        buffer_add_number(packed, GROUP_START_WIDTH, 0);
    for (size_t i = 0, stored = 0; i < count; previous = sorted[i++]) {
        if (strcmp(sorted[i], previous) == 0)
            continue;
        for (; groups <= word_group((const uint8_t *)sorted[i]); groups++, stored = 0)
            start_group(packed, groups);
        uint8_t shared = 0;
        if (stored++ % WHOLE_WORD_EVERY != 0)
            while (sorted[i][shared] == previous[shared])
                shared++;
        buffer_add_byte(packed, shared);
        buffer_add_text(packed, sorted[i] + shared);
    }
    while (groups <= WORD_GROUPS)
        start_group(packed, groups++);
}

static status pack_lists(const char *output, char **lists, error *err)
{
    BUFFER(words);
    size_t count = 0;
    for (; *lists; lists++)
        TRY(read_list(*lists, &words, &count, err));

    AUTO(freep) const char **sorted = calloc(count + 1, sizeof *sorted);
    TRY(allocated(sorted, err));
    const char *word = buffer_text(&words);
    for (size_t i = 0; i < count; i++, word += strlen(word) + 1)
        sorted[i] = word;
    qsort(sorted, count, sizeof *sorted, in_order);

    BUFFER(packed);
    pack(sorted, count, &packed);
    TRY(buffer_check(&packed, err));
    return file_replace(output, buffer_span(&packed), 0644, (uid_t)-1, (gid_t)-1, err);
}

int main(int argc, char **argv)
{
    error err;
    status result = argc < 3 ? fail(&err, STATUS_USAGE, "usage: pack-words OUTPUT LIST...")
                             : pack_lists(argv[1], argv + 2, &err);
    if (result != STATUS_OK)
        fprintf(stderr, "pack-words: %s\n", err.text);
    return (int)result;
}
