#include "import/identity.h"

#include "base/text.h"
#include "import/staging.h"
#include "scan/words.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

typedef struct {
    const invocation *in;
    const embedded_files *files;
    batch *batch;
    bool *is_used; /* for each option: a --same has named some secret */
} lookup;

/* An earlier import, as the service describes it, and whether it could be this item. */
typedef bool (*candidate_test)(const lookup *k, const item *one, record earlier);

void place_put(buffer *to, const char *name, const batch *b, const item *one)
{
    BUFFER(file);
    char host[HOST_NAME_MAX + 1] = "";
    AUTO(freep) char *real = realpath(one->path, NULL);
    to->failed |= gethostname(host, sizeof host - 1) != 0;
    buffer_printf(&file, "%s:%s", host, real ? real : one->path);
    size_t opened = put_open(to, name, FIELD_RECORD);
    put_text(to, "file", buffer_text(&file));
    put_text(to, "key", item_key(b, one));
    put_int(to, "ordinal", (int64_t)one->ordinal);
    put_close(to, opened);
    to->failed |= file.failed;
}

static const char *name_of(record earlier)
{
    return record_text_or(earlier, "name", "");
}

static const char *last_part(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool is_namesake(const lookup *k, const item *one, record earlier)
{
    return text_equal(last_part(record_text_or(earlier, "file", "")), last_part(one->path)) &&
           text_equal(record_text(earlier, "key"), item_key(k->batch, one));
}

static bool names(const given_option *given, const char *name)
{
    if (!text_equal(given->which->name, "same") || !given->value[0])
        return false;
    size_t size = strlen(given->value);
    return strncmp(given->value, name, size + (given->value[size - 1] != '/')) == 0;
}

/* A prefix stands for a folder that was moved, which may have gained other accounts since. */
static bool is_said_to_be_same(const lookup *k, const item *one, record earlier)
{
    for (size_t i = 0; i < k->in->option_count; i++)
        if (names(&k->in->options[i], name_of(earlier)) &&
            (text_equal(k->in->options[i].value, name_of(earlier)) ||
             !record_text_or(earlier, "file", "")[0] || is_namesake(k, one, earlier)))
            return true;
    return false;
}

/* Release 1 kept no file, but named the secret after the first that held the value, perhaps with a
 * number. A rewrite is given no prefix, so there any will do. */
static bool is_named_after(const lookup *k, const item *one, record earlier)
{
    const char *name = name_of(earlier);
    size_t end = strlen(name);
    size_t size = strlen(one->name);
    for (const char *mark = ".-"; *mark; mark++) {
        size_t at = end;
        while (at > 0 && isdigit((uint8_t)name[at - 1]))
            at--;
        end = at > 0 && at < end && name[at - 1] == *mark ? at - 1 : end;
    }
    return record_flag(earlier, "legacy") && end >= size &&
           memcmp(name + end - size, one->name, size) == 0 &&
           (end == size || (option_given(k->in, "rewrite") && name[end - size - 1] == '/'));
}

/* A rewrite has then taken its password out of this file. */
static bool is_not_fetched(const lookup *k, const item *one, record earlier)
{
    const embedded_file *file = k->files->first;
    while (file->path != one->path)
        file = file->next;
    span text = buffer_span(&file->text);
    span name = span_of_text(name_of(earlier));
    for (size_t at = 0; at < text.size; at++) {
        size_t lead = text_has_at(text, at, "bursar:") ? 7 : text_has_at(text, at, " get ") ? 5 : 0;
        uint8_t next = byte_at(text, at + lead + name.size);
        if (lead && span_starts_with(slice(text, at + lead, SIZE_MAX), name) && !isalnum(next) &&
            !is_one_of(next, "._-/@"))
            return false;
    }
    return true;
}

/* Those that pass, or none. They are kept in `kept`. */
static record narrow(const lookup *k, const item *one, record all, candidate_test test,
                     buffer *kept)
{
    for (field each; record_next(&all, &each);)
        if (test(k, one, each.inner))
            put_record(kept, "", each.inner);
    k->batch->items.failed |= kept->failed;
    return kept->failed ? (record){0} : record_of(kept);
}

static record nth(record list, size_t index)
{
    field each = {0};
    while (record_next(&list, &each) && index-- > 0)
        continue;
    return each.inner;
}

static bool have_one(record list, const char *part)
{
    const char *first = record_text(nth(list, 0), part);
    for (field each; record_next(&list, &each);)
        if (!text_equal(record_text(each.inner, part), first))
            return false;
    return first != NULL;
}

/* Twins have one file, key and value, so only their order tells them apart. That holds while there
 * are as many as there were. */
static record by_order(const batch *b, const item *one, record list)
{
    size_t twins = 0;
    size_t earlier = 0;
    for (const item *each = batch_at(b, one->first_equal); each; each = item_next_equal(b, each)) {
        bool is_twin = each->path == one->path && text_equal(item_key(b, each), item_key(b, one));
        twins += is_twin;
        earlier += is_twin && each < one;
    }
    bool is_whole = record_count(list) == twins && have_one(list, "file") && have_one(list, "key");
    return is_whole ? nth(list, earlier) : (record){0};
}

static record choose(const lookup *k, const item *one, record list)
{
    return have_one(list, "name") ? nth(list, 0) : by_order(k->batch, one, list);
}

static void take_one_of(const lookup *k, item *one, record list)
{
    BUFFER(unfetched);
    BUFFER(said);
    record chosen = choose(k, one, list);
    if (!record_has(chosen, "name"))
        chosen = by_order(k->batch, one, narrow(k, one, list, is_not_fetched, &unfetched));
    if (!record_has(chosen, "name"))
        chosen = choose(k, one, narrow(k, one, list, is_said_to_be_same, &said));
    if (record_has(chosen, "name")) {
        item_take_standing(one, chosen);
        return;
    }
    BUFFER(choice);
    for (field each; choice.size < 2 * LIMIT_NAME && record_next(&list, &each);)
        buffer_printf(&choice, "%s%s", choice.size ? ", " : "", name_of(each.inner));
    k->batch->path = one->path;
    batch_problem(k->batch, one->line, "say with --same NAME which of these this password is: %s",
                  buffer_text(&choice));
}

static void note_use(const lookup *k, record list)
{
    for (field each; record_next(&list, &each);)
        for (size_t i = 0; i < k->in->option_count; i++)
            k->is_used[i] |= names(&k->in->options[i], name_of(each.inner));
}

static bool follows_legacy(const batch *b, const item *one)
{
    for (const item *each = batch_at(b, one->first_equal); each != one;
         each = item_next_equal(b, each))
        if (each->is_legacy)
            return true;
    return false;
}

static void identify(const lookup *k, item *one, record row)
{
    BUFFER(said);
    BUFFER(named);
    batch *b = k->batch;
    record here = record_inner(row, "here");
    record elsewhere = record_inner(row, "elsewhere");
    note_use(k, here);
    note_use(k, elsewhere);
    record same = narrow(k, one, elsewhere, is_said_to_be_same, &said);
    record legacy = narrow(k, one, elsewhere, is_named_after, &named);
    if (here.fields.size > 0 || same.fields.size > 0) {
        take_one_of(k, one, here.fields.size > 0 ? here : same);
        one->is_placed = here.fields.size > 0;
    } else if (legacy.fields.size > 0 && !follows_legacy(b, one)) {
        take_one_of(k, one, legacy);
        one->is_legacy = true;
    } else {
        one->was_at = batch_keep(b, record_text(row, "was"));
        one->equal_at = batch_keep(b, record_text(nth(elsewhere, 0), "name"));
        one->equal_file_at = batch_keep(b, record_text(nth(elsewhere, 0), "file"));
    }
    one->is_known = one->standing != STANDING_NEW;
}

static void put_page(const batch *b, size_t from, const char *user, buffer *request)
{
    frame_begin_request(request, "import.find");
    put_flag(request, "first", from == 0);
    put_text(request, "user", user);
    size_t list = put_open(request, "items", FIELD_LIST);
    for (size_t i = from; i < batch_count(b) && page_has_room(request, i - from); i++) {
        size_t opened = put_open(request, "", FIELD_RECORD);
        put_bytes(request, "value", item_value(b, batch_at(b, i)));
        place_put(request, "place", b, batch_at(b, i));
        put_close(request, opened);
    }
    put_close(request, list);
}

status batch_identify(const invocation *in, login *l, const embedded_files *files, batch *b,
                      const char *user, error *err)
{
    AUTO(freep) bool *is_used = calloc(in->option_count + 1, sizeof *is_used);
    lookup k = {in, files, b, is_used};
    TRY(allocated(is_used, err));
    for (size_t done = 0; done < batch_count(b);) {
        SECRET(request);
        record reply;
        field row;
        put_page(b, done, user, &request);
        TRY(login_call(l, &request, &reply, err));
        record rows = record_inner(reply, "rows");
        if (rows.fields.size == 0)
            return fail(err, STATUS_FAILED, "the service's answer is incomplete");
        while (done < batch_count(b) && record_next(&rows, &row))
            identify(&k, batch_at(b, done++), row.inner);
    }
    for (size_t i = 0; i < in->option_count; i++)
        if (text_equal(in->options[i].which->name, "same") && !is_used[i])
            return fail(err, STATUS_USAGE,
                        "--same %s: you imported none of these passwords under that name",
                        in->options[i].value);
    return batch_verdict(b, err);
}
