#include "core/owners/imported.h"

#include "core/accounts/accounts.h"
#include "core/engine/unix_user.h"
#include "core/owners/job_request.h"
#include "core/secrets/holds.h"

enum { IMPORTED_VERSION = 1 };

typedef struct {
    int64_t id;
    request_progress progress;
} known_request;

#define MARK_PREFIX "imported/"

static row_key mark_key(const secret *s)
{
    return key_of(MARK_PREFIX KEY_NUMBER, s->id);
}

/* It outlasts the value, so that a file is still known after any number of rotations. */
static status digest_of(vault *v, span value, digest *print, error *err)
{
    phrase hex;
    TRY(value_fingerprint(v, value, "imported value", &hex, err));
    return sha256(span_of_text(hex.text), print, err);
}

/* `mark` has the fields that say who imported it, and any earlier places. */
static status save_mark(vault *v, const secret *s, record mark, span value, record places,
                        error *err)
{
    BUFFER(row);
    digest print;
    TRY(digest_of(v, value, &print, err));
    put_time(&row, "time", record_int(mark, "time", 0));
    put_text(&row, "name", s->name);
    put_text(&row, "by", record_text(mark, "by"));
    put_int(&row, "tenure", record_int(mark, "tenure", 0));
    put_bytes(&row, "fingerprint", SPAN_OF(print.bytes));
    size_t list = put_open(&row, "places", FIELD_LIST);
    buffer_add(&row, record_inner(mark, "places").fields);
    buffer_add(&row, places.fields);
    put_close(&row, list);
    if (row.size > LIMIT_VALUE)
        return fail(err, STATUS_USAGE, "%s stands in too many places to keep them all", s->name);
    return store_put(v->store, TABLE_STATE, mark_key(s).text, &row, err);
}

status imported_mark(call *c, secret *s, span value, record places, error *err)
{
    BUFFER(mark);
    put_time(&mark, "time", c->v->now);
    put_text(&mark, "by", c->actor);
    put_int(&mark, "tenure", c->tenure);
    TRY(buffer_check(&mark, err));
    TRY(save_mark(c->v, s, record_of(&mark), value, places, err));
    TEXT_COPY(s->due, "exposed: imported from a plain file");
    return secret_save(c->v, s, err);
}

status imported_add_places(vault *v, const secret *s, span value, record places, error *err)
{
    BUFFER(mark);
    TRY(store_get(v->store, TABLE_STATE, mark_key(s).text, &mark, err));
    return save_mark(v, s, record_of(&mark), value, places, err);
}

status imported_forget(vault *v, const secret *s, error *err)
{
    return store_delete(v->store, TABLE_STATE, mark_key(s).text, err);
}

const char *imported_text(const imported_index *index, size_t at)
{
    return buffer_text(&index->texts) + at;
}

static int compare_numbers(int64_t first, int64_t second)
{
    return (first > second) - (first < second);
}

static int by_value(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(digest));
}

static int by_value_and_place(const void *a, const void *b)
{
    return memcmp(a, b, 2 * sizeof(digest));
}

static int in_full_order(const void *a, const void *b)
{
    const imported_entry *first = a;
    const imported_entry *second = b;
    int order = by_value_and_place(a, b);
    order = order ? order : compare_numbers(first->ordinal, second->ordinal);
    return order ? order : compare_numbers(first->id, second->id);
}

static const imported_entry *pointed_at(const void *pointer)
{
    return *(const imported_entry *const *)pointer;
}

static int by_value_and_id(const void *a, const void *b)
{
    int order = by_value(pointed_at(a), pointed_at(b));
    return order ? order : compare_numbers(pointed_at(a)->id, pointed_at(b)->id);
}

static int by_place(const void *a, const void *b)
{
    return memcmp(&pointed_at(a)->of_place, &pointed_at(b)->of_place, sizeof(digest));
}

static int by_request(const void *a, const void *b)
{
    const known_request *first = a;
    const known_request *second = b;
    int order = compare_numbers(first->id, second->id);
    return order ? order : compare_numbers(first->progress, second->progress);
}

static status place_digest(record place, digest *sum, error *err)
{
    BUFFER(both);
    put_text(&both, "file", record_text(place, "file"));
    put_text(&both, "key", record_text(place, "key"));
    TRY(buffer_check(&both, err));
    return sha256(buffer_span(&both), sum, err);
}

static size_t keep_text(imported_index *index, const char *text)
{
    size_t at = index->texts.size;
    buffer_add_text(&index->texts, text);
    buffer_add_byte(&index->texts, 0);
    return at;
}

static status index_places(imported_index *index, imported_entry entry, record places, error *err)
{
    if (places.fields.size == 0)
        buffer_add(&index->entries, (span){(const uint8_t *)&entry, sizeof entry});
    for (field place; record_next(&places, &place);) {
        TRY(place_digest(place.inner, &entry.of_place, err));
        entry.ordinal = record_int(place.inner, "ordinal", 0);
        entry.file_at = keep_text(index, record_text(place.inner, "file"));
        entry.key_at = keep_text(index, record_text(place.inner, "key"));
        buffer_add(&index->entries, (span){(const uint8_t *)&entry, sizeof entry});
    }
    return STATUS_OK;
}

static status index_marked(call *c, const account *importer, const char *key, imported_index *index,
                           error *err)
{
    BUFFER(row);
    SECRET(value);
    secret s;
    TRY(store_get(c->v->store, TABLE_STATE, key, &row, err));
    record mark = record_of(&row);
    /* Owning it is not enough: an admin who is an owner can transfer any secret to themselves. */
    if (!text_equal(record_text(mark, "by"), c->actor) ||
        !account_held_then(importer, record_int(mark, "tenure", 0), record_int(mark, "time", 0)))
        return STATUS_OK;
    TRY(secret_find(c->v, record_text_or(mark, "name", ""), &s, err));
    span print = record_bytes(mark, "fingerprint");
    imported_entry entry = {.id = s.id, .is_legacy = print.size != sizeof(digest)};
    if (!text_equal(mark_key(&s).text, key) || !text_equal(s.owner, c->actor) ||
        (entry.is_legacy && s.current.version != IMPORTED_VERSION &&
         s.previous.version != IMPORTED_VERSION))
        return STATUS_OK;
    if (entry.is_legacy) {
        TRY(secret_value(c->v, &s, IMPORTED_VERSION, &value, err));
        TRY(digest_of(c->v, buffer_span(&value), &entry.of_value, err));
    } else {
        memcpy(&entry.of_value, print.data, print.size);
    }
    entry.name_at = keep_text(index, s.name);
    return index_places(index, entry, record_inner(mark, "places"), err);
}

static status index_request(vault *v, const char *key, const unix_user *wanted, buffer *requests,
                            error *err)
{
    TERMS(job, t);
    REQUEST(r);
    TRY(request_load(v, strtoll(key, NULL, 10), &r, err));
    if (r.kind != &job_request || (r.state != REQUEST_PENDING && r.state != REQUEST_APPROVED))
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    if (job_is_for_hosts(&t))
        return STATUS_OK; /* it serves no job here, and its user need not exist here */
    if (wanted && (t.uid != wanted->uid || !text_equal(t.user, wanted->name.text)))
        return STATUS_OK;
    FOR_EACH (named, t.secrets) {
        known_request known = {named->id, r.state == REQUEST_APPROVED ? APPROVED : REQUESTED};
        buffer_add(requests, (span){(const uint8_t *)&known, sizeof known});
    }
    return STATUS_OK;
}

static void sort(buffer *all, size_t size, int (*compare)(const void *, const void *))
{
    if (all->size > 0)
        qsort(all->data, all->size / size, size, compare);
}

/* How many of a sorted array come before the wanted one; with `or_equal`, also its equals. */
static size_t count_before(const buffer *all, const void *wanted, size_t size,
                           int (*compare)(const void *, const void *), bool or_equal)
{
    size_t low = 0;
    for (size_t high = all->size / size; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare(all->data + middle * size, wanted) < (int)or_equal)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const void *look_up(const buffer *all, const void *wanted, size_t size,
                           int (*compare)(const void *, const void *))
{
    return all->size > 0 ? bsearch(wanted, all->data, all->size / size, size, compare) : NULL;
}

static status sort_index(imported_index *index, error *err)
{
    TRY(buffer_check(&index->entries, err));
    TRY(buffer_check(&index->texts, err));
    TRY(buffer_check(&index->requests, err));
    sort(&index->entries, sizeof(imported_entry), in_full_order);
    sort(&index->requests, sizeof(known_request), by_request);
    for (size_t at = 0; at < index->entries.size; at += sizeof(imported_entry)) {
        const void *entry = index->entries.data + at;
        buffer_add(&index->numbered, (span){(const uint8_t *)&entry, sizeof entry});
    }
    buffer_add(&index->placed, buffer_span(&index->numbered));
    TRY(buffer_check(&index->numbered, err));
    TRY(buffer_check(&index->placed, err));
    sort(&index->numbered, sizeof(void *), by_value_and_id);
    sort(&index->placed, sizeof(void *), by_place);
    return STATUS_OK;
}

status imported_index_build(call *c, const char *user, imported_index *index, error *err)
{
    ACCOUNT(importer);
    unix_user found;
    TRY(account_load(c->v, c->actor, &importer, err));
    if (user)
        TRY(unix_user_find(c, user, &found, err));
    index->entries.locked = true;
    keep_text(index, ""); /* the file and key of a mark without places */
    for (row_key key = {0}; store_next(c->v->store, TABLE_STATE, MARK_PREFIX, &key);)
        TRY(index_marked(c, &importer, key.text, index, err));
    for (row_key key = {0};
         index->entries.size > 0 && store_next(c->v->store, TABLE_REQUESTS, "", &key);)
        TRY(index_request(c->v, key.text, user ? &found : NULL, &index->requests, err));
    return sort_index(index, err);
}

void imported_index_free(imported_index *index)
{
    buffer_free(&index->entries);
    buffer_free(&index->numbered);
    buffer_free(&index->placed);
    buffer_free(&index->texts);
    buffer_free(&index->requests);
}

status imported_with_value(vault *v, const imported_index *index, span value, record place,
                           imported_entries *found, error *err)
{
    imported_entry wanted = {0};
    int (*compare)(const void *, const void *) = place.fields.size ? by_value_and_place : by_value;
    *found = (imported_entries){0};
    if (index->entries.size == 0)
        return STATUS_OK;
    TRY(digest_of(v, value, &wanted.of_value, err));
    TRY(place_digest(place, &wanted.of_place, err));
    size_t first = count_before(&index->entries, &wanted, sizeof wanted, compare, false);
    found->each = (const imported_entry *)index->entries.data + first;
    found->count = count_before(&index->entries, &wanted, sizeof wanted, compare, true) - first;
    return STATUS_OK;
}

status imported_at_place(const imported_index *index, record place, const imported_entry **found,
                         error *err)
{
    imported_entry wanted = {0};
    const void *pointer = &wanted;
    TRY(place_digest(place, &wanted.of_place, err));
    const void *match = look_up(&index->placed, (const void *)&pointer, sizeof pointer, by_place);
    *found = match ? pointed_at(match) : NULL;
    return STATUS_OK;
}

status imported_secret(call *c, const imported_index *index, const imported_entry *entry, secret *s,
                       error *err)
{
    TRY(secret_find(c->v, imported_text(index, entry->name_at), s, err));
    if (s->id != entry->id || !text_equal(s->owner, c->actor))
        *s = (secret){0};
    return STATUS_OK;
}

status imported_find(call *c, const imported_index *index, span value, const char *name, secret *s,
                     error *err)
{
    TRY(secret_find(c->v, name, s, err));
    imported_entry wanted = {.id = s->id};
    const void *pointer = &wanted;
    if (s->id == 0)
        return STATUS_OK;
    TRY(digest_of(c->v, value, &wanted.of_value, err));
    if (!text_equal(s->owner, c->actor) ||
        !look_up(&index->numbered, (const void *)&pointer, sizeof pointer, by_value_and_id))
        *s = (secret){0};
    return STATUS_OK;
}

request_progress imported_progress(const imported_index *index, const secret *s)
{
    for (request_progress progress = APPROVED; progress != NOT_REQUESTED; progress--)
        if (look_up(&index->requests, &(known_request){s->id, progress}, sizeof(known_request),
                    by_request))
            return progress;
    return NOT_REQUESTED;
}

status imported_describe(vault *v, const imported_index *index, const secret *s, buffer *fields,
                         error *err)
{
    BUFFER(holds);
    TRY(holds_put_reasons(v, s, "held", &holds, err));
    put_text(fields, "name", s->name);
    put_text(fields, "state", s->current.version > IMPORTED_VERSION ? "rotated" : "sealed");
    put_flag(fields, "approved", imported_progress(index, s) == APPROVED && holds.size == 0);
    return buffer_check(&holds, err);
}
