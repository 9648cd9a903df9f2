#include "core/owners/imported_index.h"

#include "core/accounts/accounts.h"
#include "core/engine/slice.h"
#include "core/engine/teams.h"
#include "core/engine/unix_user.h"
#include "core/owners/import_draft.h"
#include "core/owners/job_request.h"
#include "core/secrets/holds.h"

typedef struct {
    int64_t id;
    request_progress progress;
} known_request;

#define GATHERED_AT MIB

/* Each slice reads some rows into `latest`. Now and then a worker moves those to `all`, and sorts
 * it in the end, since even to grow so large a buffer takes long. */
typedef struct {
    task task;
    unsigned holders;
    after_indexing next;
    account importer;
    fingerprinter prints;
    bool is_for_anyone;
    unix_user user;
    enum { READING_MARKS, READING_REQUESTS, SORTING } stage;
    row_key key;
    imported_index latest, all;
    status result;
    error err;
} indexing;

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

static size_t keep_text(indexing *x, const char *text)
{
    size_t at = x->all.texts.size + x->latest.texts.size;
    buffer_add_text(&x->latest.texts, text);
    buffer_add_byte(&x->latest.texts, 0);
    return at;
}

static status index_places(indexing *x, imported_entry entry, record places, error *err)
{
    if (places.fields.size == 0)
        buffer_add(&x->latest.entries, (span){(const uint8_t *)&entry, sizeof entry});
    for (field place; record_next(&places, &place);) {
        TRY(place_digest(place.inner, &entry.of_place, err));
        entry.ordinal = record_int(place.inner, "ordinal", 0);
        entry.file_at = keep_text(x, record_text(place.inner, "file"));
        entry.key_at = keep_text(x, record_text(place.inner, "key"));
        buffer_add(&x->latest.entries, (span){(const uint8_t *)&entry, sizeof entry});
    }
    return STATUS_OK;
}

static bool is_callers(const call *c, const secret *s)
{
    return account_acts_for(c->v, c->actor, s->owner);
}

static status index_marked(call *c, indexing *x, error *err)
{
    const char *key = x->key.text;
    BUFFER(row);
    SECRET(value);
    secret s;
    TRY(store_get(c->v->store, TABLE_STATE, key, &row, err));
    record mark = record_of(&row);
    /* Owning it is not enough: an admin who is an owner can transfer any secret to themselves. */
    if (!text_equal(record_text(mark, "by"), c->actor) ||
        !account_held_then(&x->importer, record_int(mark, "tenure", 0),
                           record_int(mark, "time", 0)))
        return STATUS_OK;
    TRY(secret_find(c->v, record_text_or(mark, "name", ""), &s, err));
    span print = record_bytes(mark, "fingerprint");
    imported_entry entry = {.id = s.id, .is_legacy = print.size != sizeof(digest)};
    if (!text_equal(imported_key(s.id).text, key) || !is_callers(c, &s) ||
        (entry.is_legacy && s.current.version != IMPORTED_VERSION &&
         s.previous.version != IMPORTED_VERSION))
        return STATUS_OK;
    if (entry.is_legacy) {
        TRY(secret_value(c->v, &s, IMPORTED_VERSION, &value, err));
        TRY(imported_print(&x->prints, buffer_span(&value), &entry.of_value, err));
    } else {
        memcpy(&entry.of_value, print.data, print.size);
    }
    entry.name_at = keep_text(x, s.name);
    return index_places(x, entry, record_inner(mark, "places"), err);
}

static status index_request(vault *v, indexing *x, error *err)
{
    TERMS(job, t);
    REQUEST(r);
    TRY(request_load(v, strtoll(x->key.text, NULL, 10), &r, err));
    if (r.kind != &job_request || (r.state != REQUEST_PENDING && r.state != REQUEST_APPROVED))
        return STATUS_OK;
    TRY(terms_read(&t.head, r.statement, err));
    if (job_is_for_hosts(&t))
        return STATUS_OK; /* it serves no job here, and its user need not exist here */
    if (!x->is_for_anyone && (t.uid != x->user.uid || !text_equal(t.user, x->user.name.text)))
        return STATUS_OK;
    FOR_EACH (named, t.secrets) {
        known_request known = {named->id, r.state == REQUEST_APPROVED ? APPROVED : REQUESTED};
        buffer_add(&x->latest.requests, (span){(const uint8_t *)&known, sizeof known});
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

static void move_all(buffer *to, buffer *from)
{
    to->failed |= from->failed;
    buffer_add(to, buffer_span(from));
    buffer_truncate(from, 0);
}

static void gather(task *t)
{
    indexing *x = (indexing *)t;
    move_all(&x->all.entries, &x->latest.entries);
    move_all(&x->all.texts, &x->latest.texts);
    move_all(&x->all.requests, &x->latest.requests);
    if (x->stage == SORTING)
        x->result = sort_index(&x->all, &x->err);
}

static status read_one(call *c, indexing *x, error *err)
{
    store *s = c->v->store;
    if (x->stage == READING_MARKS && store_next(s, TABLE_STATE, MARK_PREFIX, &x->key))
        return index_marked(c, x, err);
    if (x->stage == READING_REQUESTS && x->all.entries.size + x->latest.entries.size > 0 &&
        store_next(s, TABLE_REQUESTS, "", &x->key))
        return index_request(c->v, x, err);
    x->stage++;
    x->key.text[0] = '\0';
    return STATUS_OK;
}

static status read_on(task *t, call *c, error *err)
{
    indexing *x = (indexing *)t;
    if (x->result != STATUS_OK)
        return fail(err, x->result, "%s", x->err.text);
    if (x->stage == SORTING)
        return x->next(c, &x->all, err);
    c->task = t;
    t->work = NULL;
    if (import_is_unsettled(c->v)) /* what an earlier import still owes may be places */
        return import_settle_some(c->v, err);
    work_slice slice = slice_begin();
    do
        TRY(read_one(c, x, err));
    while (x->stage != SORTING && !slice_is_over(slice));
    if (x->stage == SORTING || x->latest.entries.size + x->latest.texts.size > GATHERED_AT) {
        t->work = gather;
        x->holders++; /* a task with work is released after each turn */
    }
    return STATUS_OK;
}

static void indexing_release(task *t)
{
    indexing *x = (indexing *)t;
    if (--x->holders > 0)
        return;
    account_wipe(&x->importer);
    fingerprinter_free(&x->prints);
    imported_index_free(&x->latest);
    imported_index_free(&x->all);
    free(x);
}

status imported_index_start(call *c, after_indexing next, error *err)
{
    const char *user = record_text(c->arguments, "user");
    NEW(indexing, x, {{NULL, read_on, indexing_release}, 1, next, .is_for_anyone = !user});
    c->task = &x->task;
    x->all.entries.locked = x->latest.entries.locked = true;
    keep_text(x, ""); /* the file and key of a mark without places */
    TRY(account_load(c->v, c->actor, &x->importer, err));
    TRY(fingerprinter_new(c->v, &x->prints, err));
    return user ? unix_user_find(c, user, &x->user, err) : STATUS_OK;
}

void imported_index_free(imported_index *index)
{
    buffer_free(&index->entries);
    buffer_free(&index->numbered);
    buffer_free(&index->placed);
    buffer_free(&index->texts);
    buffer_free(&index->requests);
}

status imported_with_value(const imported_index *index, const digest *print, record place,
                           imported_entries *found, error *err)
{
    imported_entry wanted = {.of_value = *print};
    int (*compare)(const void *, const void *) = place.fields.size ? by_value_and_place : by_value;
    *found = (imported_entries){0};
    if (index->entries.size == 0)
        return STATUS_OK;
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
    if (s->id != entry->id || !is_callers(c, s))
        *s = (secret){0};
    return STATUS_OK;
}

status imported_find(call *c, const imported_index *index, const digest *print, const char *name,
                     secret *s, error *err)
{
    TRY(secret_find(c->v, name, s, err));
    imported_entry wanted = {.of_value = *print, .id = s->id};
    const void *pointer = &wanted;
    if (s->id == 0)
        return STATUS_OK;
    if (!is_callers(c, s) ||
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
