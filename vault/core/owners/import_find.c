/* Tells an owner which of their earlier imports each password of some files could be. It changes
 * nothing and judges nothing. The owner's command decides, in cli/import/identity.c. */
#include "core/owners/handlers.h"
#include "core/owners/imported_index.h"

enum { MOST_HERE = 1000, MOST_ELSEWHERE = 100 };

/* The rows stop here, so that fetches do not wait. The rest is asked for again. */
#define PAGE_BYTES (128 * KIB)

static void index_release(void *state)
{
    imported_index_free(state);
    free(state);
}

static status put_entries(call *c, const imported_index *index, const char *name,
                          imported_entries found, error *err)
{
    size_t list = put_open(c->reply, name, FIELD_LIST);
    for (size_t i = 0; i < found.count; i++) {
        const imported_entry *entry = &found.each[i];
        secret s;
        TRY(imported_secret(c, index, entry, &s, err));
        if (s.id == 0)
            continue;
        size_t opened = put_open(c->reply, "", FIELD_RECORD);
        TRY(imported_describe(c->v, index, &s, c->reply, err));
        put_text(c->reply, "file", imported_text(index, entry->file_at));
        put_text(c->reply, "key", imported_text(index, entry->key_at));
        put_flag(c->reply, "legacy", entry->is_legacy);
        put_close(c->reply, opened);
    }
    put_close(c->reply, list);
    return STATUS_OK;
}

static bool are_one_secret(imported_entries found)
{
    for (size_t i = 1; i < found.count; i++)
        if (found.each[i].id != found.each[0].id)
            return false;
    return true;
}

/* "here" has the secrets with its place and value. Failing that, "elsewhere" has those with its
 * value, and "was" names one with its place. */
static status find_item(call *c, const imported_index *index, const fingerprinter *prints,
                        record given, error *err)
{
    digest print;
    record place = record_inner(given, "place");
    const imported_entry *other;
    imported_entries found;
    if (!record_text(place, "file"))
        return fail(err, STATUS_USAGE, "a password's place is missing");
    TRY(imported_print(prints, record_bytes(given, "value"), &print, err));
    TRY(imported_with_value(index, &print, place, &found, err));
    found.count = found.count > 0 && are_one_secret(found) ? 1 : found.count;
    if (found.count > MOST_HERE)
        return fail(err, STATUS_USAGE, "over %d secrets have one file, key and value", MOST_HERE);
    if (found.count > 0)
        return put_entries(c, index, "here", found, err);

    TRY(imported_at_place(index, place, &other, err));
    put_text(c->reply, "was", other ? imported_text(index, other->name_at) : NULL);
    TRY(imported_with_value(index, &print, (record){0}, &found, err));
    found.count = found.count < MOST_ELSEWHERE ? found.count : MOST_ELSEWHERE;
    return put_entries(c, index, "elsewhere", found, err);
}

static status find_page(call *c, error *err)
{
    FINGERPRINTER(prints);
    field given;
    size_t count = 0;
    const imported_index *index = session_kept(c->session, index_release);
    if (!index)
        return fail(err, STATUS_USAGE, "no search of the imports has begun\nrun it again");
    TRY(fingerprinter_new(c->v, &prints, err));
    size_t rows = put_open(c->reply, "rows", FIELD_LIST);
    for (record rest = record_inner(c->arguments, "items");
         c->reply->size < rows + PAGE_BYTES && record_next(&rest, &given); count++) {
        size_t row = put_open(c->reply, "", FIELD_RECORD);
        TRY(find_item(c, index, &prints, given.inner, err));
        put_close(c->reply, row);
    }
    put_close(c->reply, rows);
    call_detail(c, "%zu values", count);
    return STATUS_OK;
}

static status begin(call *c, imported_index *made, error *err)
{
    NEW(imported_index, index, {0});
    *index = *made;
    *made = (imported_index){0};
    TRY(session_keep(c->session, index_release, index, err));
    return find_page(c, err);
}

status op_import_find(call *c, error *err)
{
    return record_flag(c->arguments, "first") ? imported_index_start(c, begin, err)
                                              : find_page(c, err);
}
