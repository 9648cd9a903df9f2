#include "import/csv_names.h"

#include "crypto/symmetric.h"
#include "import/csv_fields.h"
#include "scan/words.h"

enum { MARK_BYTES = 4, MARK_ROOM = 1 + 2 * MARK_BYTES, NO_BREAK_SPACE = 0xa0 };

typedef struct {
    const buffer *text;
    size_t edge[PART_COUNT + 1];
    int64_t line;
    bool is_key;
    detail told;
    size_t number;
    char name[LIMIT_NAME + 1];
} entry;

/* The letters from U+00C0 and from U+0410, in ASCII. */
static const char latin[] = "A A A A A A AE C E E E E I I I I D N O O O O O - O U U U U Y Th ss "
                            "a a a a a a ae c e e e e i i i i d n o o o o o - o u u u u y th y ";
static const char cyrillic[] =
    "A B V G D E Zh Z I Y K L M N O P R S T U F Kh Ts Ch Sh Shch  Y  E Yu Ya "
    "a b v g d e zh z i y k l m n o p r s t u f kh ts ch sh shch  y  e yu ya ";

void entries_free(entries *all)
{
    buffer_free(&all->list);
    buffer_free(&all->text);
}

void entries_add(entries *all, int64_t line, const span parts[PART_COUNT], detail least,
                 bool is_key)
{
    entry one = {&all->text, {all->text.size}, line, is_key, least};
    for (size_t i = 0; i < PART_COUNT; i++) {
        buffer_add(&all->text, parts[i]);
        one.edge[i + 1] = all->text.size;
    }
    buffer_add(&all->list, (span){(const uint8_t *)&one, sizeof one});
}

size_t entries_count(const entries *all)
{
    return all->list.size / sizeof(entry);
}

static span part_of(const entry *one, entry_part part)
{
    return slice(buffer_span(one->text), one->edge[part], one->edge[part + 1]);
}

static span word_at(const char *list, uint32_t index)
{
    for (; index > 0; index--)
        list = strchr(list, ' ') + 1;
    return (span){(const uint8_t *)list, strcspn(list, " ")};
}

/* Gives false if the text is more than ASCII. A no-break space passes for a blank. */
static bool add_romanized(buffer *ascii, span text)
{
    bool is_plain = true;
    for (uint32_t code = 0; text.size > 0; is_plain &= code < 0x80 || code == NO_BREAK_SPACE) {
        if (!utf8_take(&text, &code) && span_take(&text, 1, &(span){0}))
            code = UINT32_MAX;
        if (code >= 0xc0 && code <= 0xff)
            buffer_add(ascii, word_at(latin, code - 0xc0));
        else if (code >= 0x410 && code <= 0x44f)
            buffer_add(ascii, word_at(cyrillic, code - 0x410));
        else
            buffer_add_byte(ascii, code < 0x80 ? (uint8_t)code : ' ');
    }
    return is_plain;
}

/* Eight hexadecimal digits, which stand for text that a name cannot show. */
static void add_mark(buffer *name, span text)
{
    digest sum = {0};
    error unused;
    name->failed |= sha256(text, &sum, &unused) != STATUS_OK;
    buffer_add_text(name, name->size > 0 && name->data[name->size - 1] != '/' ? "-" : "");
    buffer_add_hex(name, (span){sum.bytes, MARK_BYTES});
}

static void add_part(buffer *name, span text)
{
    BUFFER(ascii);
    BUFFER(cleaned);
    text = trim_blanks(text);
    bool is_plain = add_romanized(&ascii, text);
    name_add_cleaned(&cleaned, buffer_span(&ascii), "._-/@", '-');
    if (!is_plain)
        add_mark(&cleaned, text);
    buffer_add_text(name, name->size > 0 && cleaned.size > 0 ? "/" : "");
    buffer_add(name, buffer_span(&cleaned));
    name->failed |= ascii.failed || cleaned.failed;
}

static void add_mark_of_entry(buffer *name, const entry *one)
{
    BUFFER(facts);
    for (entry_part part = 0; part < PART_VALUE; part++) {
        buffer_add(&facts, trim_blanks(part_of(one, part)));
        buffer_add_byte(&facts, 0);
    }
    add_mark(name, buffer_span(&facts));
    name->failed |= facts.failed;
}

static void shorten(buffer *name, size_t room)
{
    BUFFER(whole);
    buffer_add(&whole, buffer_span(name));
    buffer_truncate(name, back_by(room, MARK_ROOM));
    add_mark(name, buffer_span(&whole));
    name->failed |= whole.failed;
}

static void give_name(entry *one, batch *b)
{
    BUFFER(name);
    size_t room = back_by(LIMIT_NAME, strlen(b->prefix));
    add_part(&name, part_of(one, PART_GROUP));
    if (one->told >= BY_USER)
        add_part(&name, part_of(one, PART_COLLECTIONS));
    size_t before_title = name.size;
    add_part(&name, part_of(one, PART_TITLE));
    if (name.size == before_title)
        add_part(&name, span_of_text("untitled"));
    if (one->told >= BY_USER)
        add_part(&name, part_of(one, PART_USER));
    if (one->told >= BY_MARK)
        add_mark_of_entry(&name, one);
    if (one->told == BY_NUMBER)
        buffer_printf(&name, "-%zu", one->number);
    if (name.size > room)
        shorten(&name, room);
    TEXT_COPY(one->name, buffer_text(&name));
    b->values.failed |= name.failed;
}

static int compare_parts(const entry *a, const entry *b, entry_part part)
{
    span first = part_of(a, part);
    span second = part_of(b, part);
    size_t shared = first.size < second.size ? first.size : second.size;
    int order = shared > 0 ? memcmp(first.data, second.data, shared) : 0;
    return order ? order : (first.size > second.size) - (first.size < second.size);
}

/* Entries that differ in nothing else are ordered by a digest, which says nothing of either. */
static int compare_values(const entry *a, const entry *b)
{
    digest sums[2] = {0};
    error unused;
    if (sha256(part_of(a, PART_VALUE), &sums[0], &unused) != STATUS_OK ||
        sha256(part_of(b, PART_VALUE), &sums[1], &unused) != STATUS_OK)
        return 0;
    int order = memcmp(&sums[0], &sums[1], sizeof sums[0]);
    explicit_bzero(sums, sizeof sums);
    return order;
}

static int by_name_and_age(const void *a, const void *b)
{
    const entry *first = a;
    const entry *second = b;
    int order = strcmp(first->name, second->name);
    order = order ? order : compare_parts(first, second, PART_CREATED);
    return order || first->told < BY_MARK ? order : compare_values(first, second);
}

static int by_line(const void *a, const void *b)
{
    return ((const entry *)a)->line < ((const entry *)b)->line ? -1 : 1;
}

/* An entry that is older than its namesakes had the name before they came, and keeps it. */
static void tell_apart(entry *alike, size_t count, batch *b)
{
    bool has_oldest = compare_parts(&alike[0], &alike[1], PART_CREATED) != 0;
    for (size_t i = has_oldest; i < count; i++) {
        alike[i].told += alike[i].told < BY_NUMBER;
        alike[i].number = i + 1;
        give_name(&alike[i], b);
    }
}

static void tell_all_apart(entry *list, size_t count, batch *b)
{
    qsort(list, count, sizeof *list, by_name_and_age);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && text_equal(list[end].name, list[start].name))
            end++;
        if (end - start > 1)
            tell_apart(list + start, end - start, b);
    }
}

void entries_finish(entries *all, batch *b)
{
    entry *list = (entry *)(void *)all->list.data;
    size_t count = entries_count(all);
    b->values.failed |= all->list.failed || all->text.failed;
    if (count == 0 || batch_is_full(b))
        return;
    for (size_t i = 0; i < count; i++)
        give_name(&list[i], b);
    for (detail round = BY_TITLE; round <= BY_NUMBER; round++)
        tell_all_apart(list, count, b);
    qsort(list, count, sizeof *list, by_line);
    for (const entry *one = list; one < list + count; one++)
        batch_add_with_facts(
            b, one->line, span_of_text(one->name), part_of(one, PART_VALUE), one->is_key,
            (row_facts){part_of(one, part_of(one, PART_USER).size ? PART_USER : PART_LOGIN),
                        part_of(one, PART_HOST), part_of(one, PART_PORT),
                        part_of(one, PART_DATABASE), part_of(one, PART_URL)});
}
