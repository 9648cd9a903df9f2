#include "wire/field_set.h"

#include "base/text.h"

#include <stdio.h>

enum { SHORTEST_TELLING_VALUE = 8 };

record field_set_view(const field_set *set)
{
    return (record){{set->bytes, set->size}};
}

const char *field_set_get(const field_set *set, const char *key)
{
    return record_text(field_set_view(set), key);
}

bool field_set_equal(const field_set *a, const field_set *b)
{
    return span_equal(field_set_view(a).fields, field_set_view(b).fields);
}

bool keyed_text_next(record *rest, keyed_text *next)
{
    field each;
    if (!record_next(rest, &each))
        return false;
    snprintf(next->key, sizeof next->key, "%.*s", (int)each.name.size, each.name.data);
    next->text = each.text;
    return true;
}

status field_key_check(const char *key, error *err)
{
    size_t size = strlen(key);
    if (size > LIMIT_FIELD_KEY || key[0] < 'a' || key[0] > 'z' ||
        strspn(key, "abcdefghijklmnopqrstuvwxyz0123456789_") != size)
        return fail(err, STATUS_USAGE,
                    "a field's key is 1 to %zu lower-case letters, digits and _, and starts with a "
                    "letter",
                    LIMIT_FIELD_KEY);
    return STATUS_OK;
}

status field_check(const char *key, const char *text, error *err)
{
    TRY(field_key_check(key, err));
    if (text_equal(key, "password"))
        return fail(err, STATUS_USAGE,
                    "fields are shown to everyone with an account, so none holds a password");
    if (!text || strlen(text) > LIMIT_FIELD_TEXT)
        return fail(err, STATUS_USAGE, "the field %s must be text of up to %zu bytes", key,
                    LIMIT_FIELD_TEXT);
    uint32_t character;
    for (span rest = span_of_text(text); rest.size > 0;)
        if (!utf8_take(&rest, &character) || !character_is_visible(character))
            return fail(err, STATUS_USAGE,
                        "the field %s holds a line break, a character that cannot be seen, or "
                        "bytes that are not UTF-8",
                        key);
    return STATUS_OK;
}

status field_set_put(field_set *set, const char *key, const char *text, error *err)
{
    BUFFER(before);
    BUFFER(after);
    keyed_text each;
    TRY(field_check(key, text, err));
    for (record rest = field_set_view(set); keyed_text_next(&rest, &each);)
        if (!text_equal(each.key, key))
            put_text(strcmp(each.key, key) < 0 ? &before : &after, each.key, each.text);
    put_text(&before, key, text[0] ? text : NULL);
    buffer_add(&before, buffer_span(&after));
    TRY(buffer_check(&before, err));
    TRY(buffer_check(&after, err));
    if (before.size > LIMIT_FIELDS)
        return fail(err, STATUS_USAGE, "together the fields pass the limit of %zu KiB",
                    LIMIT_FIELDS / KIB);
    set->size = before.size;
    memcpy(set->bytes, buffer_text(&before), before.size);
    return STATUS_OK;
}

void field_set_difference(const field_set *from, const field_set *to, buffer *changes)
{
    keyed_text each;
    for (record rest = field_set_view(from); keyed_text_next(&rest, &each);)
        if (!field_set_get(to, each.key))
            put_text(changes, each.key, "");
    for (record rest = field_set_view(to); keyed_text_next(&rest, &each);)
        if (!text_equal(field_set_get(from, each.key), each.text))
            put_text(changes, each.key, each.text);
}

/* A short value may stand in a longer text by chance. */
bool field_reveals(span text, span value)
{
    if (value.size < SHORTEST_TELLING_VALUE)
        return value.size > 0 && span_equal(text, value);
    return text.size > 0 && memmem(text.data, text.size, value.data, value.size);
}

reference reference_of(const char *text)
{
    reference split = {0};
    const char *colon = text ? strchr(text, ':') : NULL;
    span name = slice(span_of_text(text), 0, colon ? (size_t)(colon - text) : SIZE_MAX);
    if (name.size > 0)
        memcpy(split.name, name.data, slice(name, 0, sizeof split.name - 1).size);
    split.key = colon ? colon + 1 : NULL;
    return split;
}

status reference_check(const char *text, error *err)
{
    reference split = reference_of(text);
    TRY(name_check(split.name, "a secret's name", err));
    return split.key ? field_key_check(split.key, err) : STATUS_OK;
}

bool reference_is_to_field(const char *text)
{
    return strchr(text, ':') != NULL;
}
