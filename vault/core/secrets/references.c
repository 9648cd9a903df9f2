#include "core/secrets/references.h"

#include "core/secrets/advice.h"

#define COLONLESS_MARK "//"

status reference_resolve(vault *v, const char *text, reference *found, error *err)
{
    *found = reference_of(text);
    const char *key = found->key || !strstr(text, COLONLESS_MARK) ? NULL : strrchr(text, '/') + 1;
    if (!key || key[-2] != '/' || store_has(v->store, TABLE_SECRETS, text))
        return STATUS_OK;
    secret s;
    reference split = *found;
    split.name[strlen(text) - strlen(key) - strlen(COLONLESS_MARK)] = '\0';
    split.key = key;
    split.colonless = text;
    TRY(secret_find(v, split.name, &s, err));
    if (field_set_get(&s.fields, key))
        *found = split;
    return STATUS_OK;
}

status reference_check_unused(vault *v, const char *name, error *err)
{
    reference found;
    TRY(reference_resolve(v, name, &found, err));
    if (found.key)
        return fail(err, STATUS_USAGE, "%s names the field %s of %s\nchoose another name", name,
                    found.key, found.name);
    return STATUS_OK;
}

void references_free(reference_list *all)
{
    free(all->each);
}

status references_read(call *c, reference_list *all, error *err)
{
    field name;
    record names = record_inner(c->arguments, "names");
    size_t count = record_count(names);
    if (count == 0 || count > LIMIT_NAMES_AT_ONCE)
        return fail(err, STATUS_USAGE, "a fetch names from 1 to %zu secrets", LIMIT_NAMES_AT_ONCE);
    all->each = calloc(count, sizeof *all->each);
    TRY(allocated(all->each, err));
    while (record_next(&names, &name)) {
        reference *one = &all->each[all->count++];
        TRY(reference_check(name.text, err));
        TRY(reference_resolve(c->v, name.text, one, err));
        all->has_fields |= one->key != NULL;
    }
    return STATUS_OK;
}

bool reference_is_covered(const reference_list *all, const reference *one)
{
    for (const reference *earlier = all->each; all->has_fields && earlier < one; earlier++)
        if (text_equal(earlier->name, one->name))
            return true;
    return false;
}

phrase references_words(const reference_list *all, const secret *s)
{
    if (!all->has_fields)
        return (phrase){0};
    BUFFER(keys);
    bool has_value = false;
    for (const reference *one = all->each; one < all->each + all->count; one++) {
        if (!text_equal(one->name, s->name))
            continue;
        has_value |= !one->key;
        if (one->key)
            buffer_printf(&keys, "%s%s", keys.size ? ", " : "", one->key);
    }
    return keys.size ? phrase_of(", %s %.200s", has_value ? "with" : "only", buffer_text(&keys))
                     : (phrase){0};
}

status reference_field(call *c, const secret *s, const char *key, const char **text, error *err)
{
    *text = record_text_or(field_set_view(&s->fields), key, "");
    if (**text || record_flag(c->arguments, "fields_optional"))
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "%s has no field %s\nits owner adds it with: bursar put %s --keep-value --field "
                "%s=TEXT%s",
                s->name, key, s->name, key, advice_place(c->v));
}
